"""The table of moved modules, and the import hook that follows it. Nothing is loaded until a script asks for it."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# Each released module of `station`, and the modules that hold its names now. It becomes the first of them.
MOVED = {
    "arrays": ("core.arrays",),
    "channels": ("readings.channels",),
    "derive": ("derive", "derive.pipeline"),
    "diagnosis": (
        "quality.diagnosis",
        "quality.checks.solar_noon",
        "quality.checks.scale",
        "quality.checks.hemisphere",
    ),
    "energy": ("totals.energy",),
    "evidence": ("totals.measurements", "_released.stages"),
    "fill.bounds": ("fill.bounds",),
    "fill.days": ("fill.days", "fill.sources.temperature", "fill.sources.climatology", "fill.estimators"),
    "fill.estimators": ("fill.estimators", "fill.source", "fill.sources.interpolation", "fill.average_day"),
    "fill.model": ("core.fill_model",),
    "fill.scene": ("fill.daylight",),
    "flags": ("core.flags",),
    "guessing": ("readings.guessing",),
    "horizon": ("quality.horizon",),
    "loggers.cr23x.storage": ("formats.campbell.storage",),
    "loggers.files": ("formats.files",),
    "loggers.fp2": ("formats.campbell.fp2",),
    "loggers.growing": ("formats.growing",),
    "loggers.inmet": ("formats.text.inmet",),
    "loggers.options": ("core.options",),
    "loggers.records": ("core.records",),
    "overlap": ("readings.overlap",),
    "periods": ("totals.periods",),
    "quality": (
        "quality",
        "quality.screening",
        "quality.checks.common_fault",
        "quality.checks.daily_totals",
        "quality.radiometers",
    ),
    "readings": ("readings", "readings.gathering"),
    "screening": ("quality.screening",),
    "series": ("core.series",),
    "shifts": ("readings.shifts",),
    "sources": ("core.sources",),
    "spacing": ("readings.spacing",),
    "strays": ("readings.wild_stamps",),
    "sun": ("sun", "geometry.ephemeris"),
    "sunshine": (
        "readings.sunshine",
        "quality.checks.sunshine_limits",
        "quality.checks.sunshine_failure",
        "quality.checks.daily_totals",
    ),
    "surfaces": ("derive.tilted", "_released.stages"),
    "tables": ("core.columns",),
    "timeline": ("readings.timeline",),
    "units": ("readings.units",),
}
RENAMED = {"Doubt": "FillErrors", "Scene": "Daylight", "Strays": "WildStamps"}


class Finder:
    """The first on sys.meta_path, and the loader of the modules that have gone."""

    def find_spec(self, name: str, path: Sequence[str] | None, _target: object = None) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        if package != "station" or module not in MOVED:
            return None
        if MOVED[module][0] != module:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        spec = PathFinder.find_spec(name, path)
        if spec and spec.loader:  # it is still there, but has lost some names
            spec.loader.create_module = lambda _spec: _forwarding(ModuleType(name), module)  # type: ignore[method-assign,assignment]
        return spec

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        module = placeholder.__name__.removeprefix("station.")
        sys.modules[placeholder.__name__] = _forwarding(_load(MOVED[module][0]), module)


def _forwarding(home: ModuleType, module: str) -> ModuleType:
    """Lets `home` give the names of the released module that it lacks itself."""

    def names() -> dict[str, Any]:
        found = {name: value for each in reversed(MOVED[module]) for name, value in vars(_load(each)).items()}
        found |= {old: found[new] for old, new in RENAMED.items() if new in found}
        return {name: value for name, value in found.items() if not name.startswith("_")}

    def look_up(name: str) -> Any:
        if name == "__all__":
            return list(names())
        # `from package import submodule` asks here first, perhaps while the other homes are half loaded.
        submodule = PathFinder.find_spec(f"{home.__name__}.{name}", vars(home).get("__path__", []))
        if name.startswith("_") or submodule or name not in names():
            raise AttributeError(f"module {home.__name__!r} has no attribute {name!r}")
        return names()[name]

    vars(home).update(__getattr__=look_up, __dir__=lambda: [*{*vars(home), *names()}])
    return home


def _load(module: str) -> ModuleType:
    return import_module(f"station.{module}")
