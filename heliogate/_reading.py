"""From files to a station, by the commands `init` and `import` themselves."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import warnings
import weakref
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gateway.archive import progress
from gateway.commands.common import open_station
from gateway.exports.rows import days_within
from gateway.health.advice import examine
from gateway.onboarding import template
from gateway.system import files
from gateway.system.errors import Failure
from heliogate._station import Station

File = str | os.PathLike[str]

_MOST_KINDS = 8  # of file, in which channels are looked for
_FLAGS = {"latitude": "latitude", "longitude": "longitude", "altitude_m": "altitude", "utc_offset": "utc-offset"}


def open(settings: File = "station.toml") -> Station:
    """The station of this station.toml, or of this folder. It is safe beside `heliogate run`."""
    path = _existing(settings)
    if path.is_file() and path.suffix.lower() in (".csv", ".dat", ".xlsx", ".zip", ".gz"):
        raise ValueError(f"{settings} is a data file: give it to heliogate.read")
    return Station(_existing(path / "station.toml") if path.is_dir() else path)


def read(
    paths: File | Iterable[File],
    *,
    utc_offset: float | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
    altitude_m: float | None = None,
    channels: Mapping[str, str] | None = None,
    date_order: str | None = None,
    geometry: str = "almanac",
) -> Station:
    """One station's data files, checked and filled in a temporary archive.

    `utc_offset` is of the station's standard time, in hours. Give the place if the files don't. `channels` names the
    columns that can't be guessed, as {"sunshine": "Insol:h"}. What `import` would tell you comes as warnings.
    """
    found = [_existing(each) for each in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    if not found:
        raise ValueError("no file was given")
    given = {"latitude": latitude, "longitude": longitude, "altitude_m": altitude_m, "utc_offset": utc_offset}
    stated = next(filter(None, map(_stated, found)), {})
    place = {key: stated.get(key) if value is None else value for key, value in given.items()}
    if lacking := [f"{key}=" for key, value in place.items() if value is None and key != "altitude_m"]:
        raise ValueError(f"the files don't tell the station's place or time zone: give {', '.join(lacking)}")

    place = {key: None if value is None else float(value) for key, value in place.items()}
    folder = Path(tempfile.mkdtemp(prefix="heliogate-"))
    try:
        order = [f"--date-order={date_order}"] * bool(date_order)
        flags = [*order, *(f"--{_FLAGS[key]}={value}" for key, value in place.items() if value is not None)]
        path, name = folder / "station.toml", template.as_id(str(stated.get("name") or found[0].stem)) or "files"
        sections: dict[str, Any] = {"station": {"id": name, **place}, "models": {"geometry": geometry}}
        sections |= _sections(path, found, flags, channels or {})
        path.write_text("".join(template.section(*each) for each in sections.items()), encoding="utf-8")
        said = _command(path, "import", *order, "--", *found)
        _refuse_mistakes(path)
        if said:
            warnings.warn(said, stacklevel=2)
        station = Station(path)
    except BaseException:
        shutil.rmtree(folder)
        raise
    weakref.finalize(station, shutil.rmtree, folder, ignore_errors=True)
    return station


def _sections(path: Path, found: list[Path], flags: list[str], named: Mapping[str, str]) -> dict[str, Any]:
    """[logger] and [channels]. `init` reads one file, but each kind of file may feed other channels."""
    drafts: list[dict[str, Any]] = []
    for each in list({_first_line(each): each for each in found}.values())[:_MOST_KINDS]:
        with suppress(*[ValueError] * bool(named)):  # what `init` can't settle may be among them
            _command(path, "init", "--force", f"--from={each}", *flags)
            drafts.append(tomllib.loads(path.read_text(encoding="utf-8")))
    channels: dict[str, list[dict[str, Any]]] = {}
    for name, entry in (item for draft in drafts for item in draft["channels"].items() if item[0] not in named):
        if entry not in channels.setdefault(name, []):
            channels[name].append(entry)
            print(f"{name} is read from '{entry['column']}'. To change that, give channels=", file=sys.stderr)
    for name, text in named.items():
        channels[name] = [dict(zip(("column", "unit"), text.rsplit(":", 1), strict=False))]
    loggers = [draft["logger"] for draft in sorted(drafts, key=lambda draft: "global" not in draft["channels"])]
    return {"logger": loggers[0] if loggers else {}, "channels": channels}


def _command(settings: Path, *arguments: str | Path) -> str:
    """What it has to say. It has a process of its own, because it forks and tunes its memory."""
    command = [sys.executable, "-P", "-X", "utf8", "-m", "gateway", "-c", settings, *arguments]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", errors="replace")
    lines = (
        line
        for line in done.stderr.splitlines()
        if not re.match(r"Usage: |Try '|deriving|reading |Not all was imported|$", line)
    )
    said = _as_arguments(
        "\n".join(re.sub("^(heliogate|Error): ", "", line) for line in lines).replace(f"{settings}: ", "")
    )
    if done.returncode:
        raise ValueError(said)
    return said


def _refuse_mistakes(settings: Path) -> None:
    """A station only warns of these, as its settings can be mended later. A notebook would use the numbers."""
    with open_station(settings) as (_, setup, archive):
        for kind, message in examine(archive, setup, days_within(progress.span(archive), setup, None, None)):
            if kind in ("unit", "latitude", "zone"):
                raise ValueError(_as_arguments(message))


def _as_arguments(message: str) -> str:
    """With the names that `read` has for the settings and flags."""
    message = re.sub(r"\[station\] |\. If the logger keeps UTC.*", "", message).replace("[channels]", "channels=")
    return re.sub("--(date-order|utc-offset|latitude|longitude)", lambda flag: f"{flag[1].replace('-', '_')}=", message)


def _existing(path: File) -> Path:
    return Path(path).expanduser().resolve(strict=True)


def _stated(path: Path) -> dict[str, Any]:
    try:
        with files.unpacked(path) as members:
            return dict(next(filter(None, map(files.describe, members)), {}))
    except Failure as error:
        raise ValueError(str(error)) from None


def _first_line(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.readline(500)
