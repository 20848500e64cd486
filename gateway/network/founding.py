"""From a heap of files to station folders, each with its neighbours as references."""

import csv
import re
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gateway.onboarding import template
from gateway.settings.load import Settings, load
from gateway.settings.parse import parse
from gateway.system import files
from gateway.system.errors import Failure
from station.core.references import Place, distance_km
from station.formats.text.cells import narrow
from station.formats.text.lines import blocks

FILE_NAME = "station.toml"
_NEIGHBOURS, _REACH_KM, _SAME_KM = 6, 150, 2
_BEGIN, _END = (
    "# Its neighbours. `heliogate network add` writes these anew, down to the next comment.\n",
    "# The end of its neighbours.\n",
)
_KEYS = ("latitude", "longitude", "altitude_m", "utc_offset")


@dataclass
class Member:
    keys: dict[str, Any]  # of [station]
    paths: list[Path] = field(default_factory=list)

    @property
    def place(self) -> Place:
        return self.keys["latitude"], self.keys["longitude"]


def stations_in(folder: Path) -> list[Settings]:
    found = [load(path) for path in sorted(folder.glob(f"*/{FILE_NAME}"))]
    if not found:
        raise Failure(f"{folder} holds no station: see `heliogate network add`")
    return found


def sort_out(
    folder: Path, paths: Sequence[Path], listed: Path | None, utc_offset_h: float | None
) -> tuple[dict[str, Member], list[str]]:
    """The stations, old and new, by the name of their folder; and why any file has none."""
    known = _listed(listed) if listed else {}
    members = {
        path.parent.name: Member({key: getattr(station, key) for key in ("id", *_KEYS)})
        for path in sorted(folder.glob(f"*/{FILE_NAME}"))
        if (station := load(path).station)
    }
    faults = []
    for path in _data_files(paths, listed):
        try:
            keys = _keys_of(path, known)
        except Failure as error:
            faults.append(str(error))
            continue
        member, name = Member(keys), keys["id"]
        # A station is known by its code. With none, by its place: names are reused, and spelt in many ways.
        if not keys.pop("has_code"):
            near = (other for other, each in members.items() if distance_km(each.place, member.place) < _SAME_KM)
            name = keys["id"] = next(near, None) or (f"{name}-{len(members)}" if name in members else name)
        keys["utc_offset"] = keys.get("utc_offset", utc_offset_h)
        if name not in members and keys["utc_offset"] is None:
            raise Failure(
                f"{path}: it doesn't say its station's time zone: give --utc-offset, or list it in --stations"
            )
        members.setdefault(name, member).paths.append(path)
    return members, faults


def write_settings(folder: Path, members: dict[str, Member], *, with_neighbours: bool) -> None:
    """What the user has written in a station's settings stays. A new one is imported before it gets neighbours."""
    for name, member in members.items():
        path = folder / name / FILE_NAME
        if path.exists() and not with_neighbours:
            continue
        path.parent.mkdir(parents=True, exist_ok=True)
        keys = {key: member.keys.get(key) for key in ("id", "name", *_KEYS)}
        old = path.read_text("utf-8") if path.exists() else template.render("its files", keys, {}, {}, [])
        own = re.sub(f"(?s)\n?{re.escape(_BEGIN)}.*{re.escape(_END)}", "", old)
        taken = {each.get("name") for each in tomllib.loads(own).get("references", [])}
        away_km = {
            other: distance_km(member.place, each.place)
            for other, each in members.items()
            if other not in (name, *taken)
        }
        entries = [
            template.section(
                "[references]",
                {
                    "name": other,
                    "kind": "station",
                    **dict(zip(_KEYS, members[other].place, strict=False)),
                    "settings": f"../{other}/{FILE_NAME}",
                },
            )
            for other in sorted(away_km, key=lambda other: (away_km[other], other))[:_NEIGHBOURS]
            if with_neighbours and away_km[other] <= _REACH_KM
        ]
        new = own + f"\n{_BEGIN}{''.join(entries)}{_END}" * bool(entries)
        if not path.exists() or new != old:
            parse(new.encode())
            template.save(path, new.encode())


def _data_files(paths: Sequence[Path], listed: Path | None) -> Iterator[Path]:
    for path in paths:
        inside = sorted(each for each in path.rglob("*") if each.is_file()) if path.is_dir() else [path]
        yield from (each for each in inside if not (listed and each.resolve() == listed.resolve()))


def _keys_of(path: Path, known: dict[str, dict[str, Any]]) -> dict[str, Any]:
    words = template.as_id(path.name.partition(".")[0])
    with files.unpacked(path) as members:
        stated, start = files.describe(members[0]), files.first_bytes(members[0], 2000)
        if len({(each.get("latitude"), each.get("longitude")) for each in map(files.describe, members[:20])}) > 1:
            raise Failure(f"{path}: it holds the files of several stations: unpack it, and give its folder")
    code = re.search(rb"(?im)^\W*c.{1,2}digo[^;:,\n]*[;:,\" ]+(\w+)", start)
    names = [template.as_id(code[1].decode() if code else ""), template.as_id(stated.get("name", ""))]
    # The longest, so that "gama-norte-2020" is not of "gama".
    in_name = sorted((each for each in known if f"-{each}-" in f"-{words}-"), key=len, reverse=True)
    entry = next((known[name] for name in (*names, *in_name) if name in known), {})
    keys = {key: value for key, value in stated.items() if key in _KEYS} | entry
    if "latitude" not in keys or "longitude" not in keys:
        raise Failure(
            f"{path}: it doesn't say where its station is. Give --stations FILE.csv, with the columns station, "
            "latitude and longitude. The station's name there must be a part of this file's name"
        )
    return {"id": names[0] or names[1] or words, "name": stated.get("name"), "has_code": bool(entry or code)} | keys


def _listed(path: Path) -> dict[str, dict[str, Any]]:
    """By each name and code that a row gives."""
    with files.unpacked(path) as members:
        lines = [
            line
            for block in blocks([files.first_bytes(members[0], 1 << 22)])
            for line in block.lines
            if line.strip(" ,;\t")
        ]
    header = next((at for at, line in enumerate(lines) if "latitude" in line.lower()), None)
    if header is None:
        raise Failure(
            f"{path}: it needs the columns station, latitude and longitude; altitude_m and utc_offset may follow"
        )
    found: dict[str, dict[str, Any]] = {}
    for written in csv.DictReader(lines[header:], delimiter=max(",;\t", key=lines[header].count)):
        row = {
            template.as_id(key).replace("-", "_"): narrow(cell or "").strip() for key, cell in written.items() if key
        }
        row.setdefault("altitude_m", row.get("altitude", ""))
        names = [row[key] for key in ("id", "station", "name", "code") if template.as_id(row.get(key, ""))]
        try:
            keys = {key: float(row[key].replace(",", ".")) for key in _KEYS if row.get(key)}
            entry = {"id": template.as_id(names[0], keep="_"), **keys}
            found |= {template.as_id(name): entry for name in names}
        except (ValueError, IndexError):
            raise Failure(
                f"{path}: this row needs a name in Latin letters, and numbers: {' '.join(row.values())[:80]}"
            ) from None
    return found
