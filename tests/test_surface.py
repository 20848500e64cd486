"""Programs that were written against a release keep working."""

import importlib
import pickle
import re
import subprocess
import sys
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

from station._released.moved import MOVED
from tests import surface

FOLDER = Path(__file__).with_name("surfaces")
# Every name of `station` with no leading underscore, as the releases had them that listed no surface. Never made again.
RELEASED = {
    module: list(lines)
    for module, lines in groupby(
        (FOLDER / "station.txt").read_text("utf-8").splitlines(), lambda line: line.split(":")[0]
    )
}


def keeps(released, today):
    """The same, or with more arguments at the end that have defaults."""
    gained = today.removeprefix(released.removesuffix(")"))
    return today == released or bool(re.fullmatch(r"(, \*|, \w+=(\(\)|[^,()]+))+\)", gained))


def test_the_public_surface_is_the_pinned_one():
    """A line may be added, on purpose. One that goes or changes breaks somebody's program, unless it only gains."""
    assert surface.lines() == (FOLDER / "public.txt").read_text("utf-8").splitlines()


@pytest.mark.parametrize("module", RELEASED)
def test_released_names_keep_their_signatures(module):
    names = {line.split(":")[1].partition("(")[0].partition(".")[0] for line in RELEASED[module]}
    today = list(surface.python_lines(module, names))
    assert [line for line in RELEASED[module] if not any(keeps(line, each) for each in today)] == []
    everything = {}
    exec(f"from {module} import *", everything)
    assert set(vars(importlib.import_module(module)).get("__all__", names)) <= everything.keys()


def test_each_moved_module_can_be_the_first_that_a_script_imports():
    script = f"""
import importlib, sys
for module in {[f"station.{module}" for module in MOVED]}:
    for name in [name for name in sys.modules if name.startswith("station.") and "_released.moved" not in name]:
        del sys.modules[name]
    assert dir(importlib.import_module(module))
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_moved_module_is_the_very_same_and_a_wrong_name_is_still_an_error():
    from station import series
    from station.core import series as today

    assert series is today
    assert pickle.loads(b"cstation.loggers.records\nLayout\n.") is sys.modules["station.core.records"].Layout
    with pytest.raises(ImportError):
        from station.quality import no_such_check  # noqa: F401


def test_a_script_that_runs_the_released_stages_gets_the_rows_of_derive():
    from station.evidence import Evidence
    from station.loggers.records import Layout, Records
    from station.surfaces import horizontal

    from station.derive import derive
    from station.models import angstrom, spectral
    from station.readings import Ranked
    from station.setup import Setup
    from station.sun import Site

    day, setup = 19_800, Setup(Site(0), "fao56", angstrom.line(0.25, 0.5), spectral.preset("botucatu"), 0)
    stamp_s = day * 86400 + 3600 * np.arange(1.0, 25)
    w_m2 = np.array([0] * 7 + [100, 200, 300, 400, 500, 500, 400, 300, 200, 100] + [0] * 7, dtype=float)
    tables = [
        Ranked(Records(Layout("", ("ghi_w_m2",), ("",)), stamp_s, stamp_s * np.nan, w_m2[:, None]), np.arange(24))
    ]
    arguments = tables, setup, range(day, day + 1), int(stamp_s[-1])
    assert horizontal(Evidence(*arguments)).day.best.value == pytest.approx([10.8])
    assert derive(*arguments)["day", ""].numbers["global_mj_m2"] == pytest.approx([10.8])
