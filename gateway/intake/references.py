"""A reference's records into the archive: from files, from a station on this machine, and from a neighbour's topic."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import msgspec
import numpy as np

from gateway.archive import grids, progress, raw, sources
from gateway.archive.database import FILE_NAME, Archive
from gateway.derivation import references
from gateway.derivation.references import MEASURED
from gateway.intake import places
from gateway.intake.reading import Stamping
from gateway.settings.load import Settings, load
from gateway.system import files
from gateway.system.errors import Failure
from gateway.system.members import Member
from station.core.arrays import DAY_S, HOUR_S, Floats, distinct
from station.core.options import ReadOptions
from station.core.records import FormatError, Records, Skipped
from station.core.references import Reference, distance_km
from station.derive.reference import sensor_in, setup_of
from station.formats import providers
from station.formats.format import START_BYTES
from station.setup import Setup
from station.totals.own_days import MEASURED_WIDTH

log = logging.getLogger(__name__)

_PIECE_DAYS = 400


class _Day(msgspec.Struct):
    time: datetime
    hours_mj_m2: list[float | None]
    global_mj_m2: float | None


class _Measured(msgspec.Struct):
    revision: int
    days: list[_Day]


def import_file(
    archive: Archive,
    setup: Setup,
    reference: Reference,
    path: Path,
    options: ReadOptions,
    stamping: Stamping,
    any_place: bool,
) -> Iterator[str]:
    """Gives a line for each data file in it."""
    if not path.exists():
        raise Failure(f"{path}: there is no such file")
    with files.unpacked(path) as members:
        for member in places.of_one_station(members, reference.place):
            count = skipped = 0
            digest = f"{files.digest(member)} {stamping[:2]} @{reference.name}"
            for item in _read(member, setup, reference, options, any_place):
                if isinstance(item, Records):
                    count += len(item)
                    with archive.transaction():
                        source = sources.find_or_add(archive, "import", member.name, digest)
                        records = replace(item, layout=stamping.applied_to(item.layout))
                        store(archive, setup, reference, records, source, member.label)
                skipped += not isinstance(item, Records) and not item.kept
            if not count:
                raise Failure(f"{member.label}: it holds no record that can be read")
            yield f"{member.label}: {count} records of {reference.name}, {skipped} skipped"


def store(archive: Archive, setup: Setup, reference: Reference, records: Records, source: int, label: str) -> None:
    """Inside the caller's transaction."""
    try:
        if records.layout != MEASURED:
            sensor_in(records.layout, reference)
    except FormatError as error:
        raise Failure(f"{label}: {error}") from None
    layout_id = raw.layout_id_of(archive, raw.of_reference(records.layout, reference.name))
    if len(records) and raw.add(archive, layout_id, records, source) and progress.made_with(archive, setup):
        references.refresh(archive, setup, reference, distinct((records.stamp_s // DAY_S).astype(np.int64)).tolist())


def live_source(archive: Archive, reference: Reference) -> int:
    return sources.find_or_add(archive, "live", f"the reference {reference.name}", f"@{reference.name}")


def take_message(archive: Archive, setup: Setup, reference: Reference, payload: bytes) -> None:
    """From the topic `measured`. A retained message may be older than one that has come already."""
    try:
        message = msgspec.json.decode(payload, type=_Measured)
        numbers = np.array([[*day.hours_mj_m2, day.global_mj_m2] for day in message.days], dtype=float)
        start_s = np.array(
            [day.time.timestamp() for day in message.days if day.time.tzinfo and 1900 < day.time.year < 2200]
        )
        if numbers.shape != (len(start_s), MEASURED_WIDTH) or np.ptp(start_s) > 2 * _PIECE_DAYS * DAY_S:
            raise ValueError("each day needs a time with its zone, and 24 hours")
    except (msgspec.MsgspecError, ValueError, RecursionError) as error:
        log.warning("ignored a message of the reference %s: %s", reference.name, error)
        return
    _take_measured(archive, setup, reference, start_s, numbers, float(min(message.revision, 2**52)))


def take_from_this_machine(settings: Settings, archive: Archive, setup: Setup) -> list[str]:
    """What the stations that `settings` names have measured since the last time. Gives what went wrong."""
    faults, named = [], {each.name: each.settings for each in settings.document.references}
    for reference in setup.references:
        if path := named.get(reference.name):
            try:
                _take_from(load(settings.resolve(path)), archive, setup, reference)
            except Failure as error:
                faults.append(f"the reference {reference.name} is not read: {error}")
    return faults


def _take_from(theirs: Settings, archive: Archive, setup: Setup, reference: Reference) -> None:
    if not (theirs.data_dir / FILE_NAME).exists():
        return
    key, offset_s = f"taken from {reference.name}", round(theirs.station.utc_offset * HOUR_S)
    with Archive(theirs.data_dir) as other, other.transaction(write=False):
        state = [str(other.path.resolve()), grids.changes(other)[0]]
        if state == archive.recall(key):
            return
        days = np.array(list(grids.stored_days(other, grids.OWN)), dtype=np.int64)
        for piece in (days[days // _PIECE_DAYS == each] for each in distinct(days // _PIECE_DAYS)):
            cells = grids.read(other, grids.OWN, range(piece[0], piece[-1] + 1))[piece - piece[0], :MEASURED_WIDTH]
            revision = archive.one("SELECT coalesce(max(id), 0) FROM block")
            _take_measured(
                archive,
                setup,
                reference,
                (piece * DAY_S - offset_s).astype(float),
                cells.round(4),
                revision,
                always=True,
            )
    archive.remember(key, state)


def _take_measured(
    archive: Archive,
    setup: Setup,
    reference: Reference,
    start_s: Floats,
    numbers: Floats,
    revision: float,
    *,
    always: bool = False,
) -> None:
    """Only the days that differ from what is known."""
    numbers = np.where((numbers >= 0) & (numbers < [*[6] * 24, 50]), numbers, np.nan)  # more than the sun brings
    with archive.transaction():
        known, blank = (
            references.latest(archive, reference, start_s.min(), start_s.max()),
            np.full(MEASURED_WIDTH, np.nan),
        )
        before = [known.get(each, (-1, blank)) for each in start_s.tolist()]
        new = [
            (always or revision >= number) and not np.array_equal(cells, row, equal_nan=True)
            for (number, cells), row in zip(before, numbers, strict=True)
        ]
        if any(new):
            records = Records(MEASURED, start_s, np.full(len(start_s), float(revision)), numbers).take(np.array(new))
            store(archive, setup, reference, records, live_source(archive, reference), reference.name)


def _read(
    member: Member, setup: Setup, reference: Reference, options: ReadOptions, any_place: bool
) -> Iterator[Records | Skipped]:
    if not providers.is_a_providers(files.first_bytes(member, START_BYTES)):
        if not any_place:
            places.check_place(member, setup_of(reference, setup).site, f"[[references]] {reference.name}")
        yield from files.read_member(member, options)
        return
    try:
        records, place = providers.read(files.first_bytes(member, providers.MAX_BYTES + 1), reference.place)
    except FormatError as error:
        raise Failure(f"{member.label}: {error}") from None
    if place and not any_place and (away_km := distance_km(place, reference.place)) > providers.FARTHEST_CELL_KM:
        raise Failure(
            f"{member.label}: it is for latitude {place[0]:.2f}, longitude {place[1]:.2f}: {away_km:.0f} km from the "
            f"reference {reference.name}. Mend that entry's place, or import it with --any-place"
        )
    yield records
