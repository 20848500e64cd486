"""The `file` protocol: another program collects from the logger, and we follow the file that it appends to."""

import os
import stat
import threading
import time
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import BinaryIO

from gateway.links.source import Collected, Cursor, LinkError, Notice, Probe, Source, offered
from gateway.settings import schema
from gateway.settings.apply import read_options
from gateway.system import files
from gateway.system.errors import Failure
from gateway.system.members import Member
from station.core.options import ReadOptions
from station.core.records import FormatError, Layout, Records, joined
from station.formats.growing import Progress, read_on

_LOOK_EVERY_S = 1
_PIECE_BYTES = 1 << 19
_MARK_BYTES = 4096
_SAMPLE_CELLS = 2_000_000


@dataclass(frozen=True)
class _Place:
    """The cursor. A file is known by its content, which outlasts renaming, copying and remounting."""

    settings: int
    offset: int = 0
    marks: int = 0  # the checksum of the first and the last bytes before `offset`
    checksum: int = 0  # of all of them
    inode: int = 0
    size: int = 0
    changed_ns: int = 0
    last_stamp_s: float | None = None
    form: str = ""
    context: str = ""  # bytes, as Latin-1
    lines: int = 0


def follow(logger: schema.Logger, cursor: Cursor, stop: threading.Event) -> Iterator[Collected]:
    path = Path(logger.port or "")
    try:
        options = read_options(logger)
    except Failure as error:
        raise LinkError(str(error)) from None
    follower = _Follower(path, options, cursor, stop)
    while not stop.is_set():
        try:
            yield from follower.look()
        except OSError as error:
            raise LinkError(f"can't read {error.filename or path}: {error.strerror}") from None
        except FormatError as error:
            raise LinkError(f"{path}: {error}") from None
        yield Collected(caught_up=True)
        stop.wait(min(logger.poll_seconds, _LOOK_EVERY_S))


def probe(logger: schema.Logger, _wait_s: float = 0) -> Probe:
    with files.unpacked(path := Path(logger.port or "")) as members:
        return probe_files(path, members, logger)


def probe_files(path: Path, members: Sequence[Member], logger: schema.Logger) -> Probe:
    """Each table is offered with records from all through its span, since its latest may be of a dead sensor."""
    samples: dict[Layout, list[Records]] = defaultdict(list)
    reason, faults, options = "", [], read_options(logger)
    for member in members:
        try:
            for item in files.read_member(member, options):
                if isinstance(item, Records):
                    _keep_some(samples[item.layout], item)
                else:
                    reason = reason or f" (line {item.line}: {item.reason})"
        except Failure as error:
            faults.append(error)
    faults.sort(key=lambda error: isinstance(error, files.NoDataFile))
    if not samples or (faults and len(members) == 1):
        raise faults[0] if faults else Failure(f"{path}: it holds no record that can be read{reason}")
    tables = [offered(joined(parts[-2:]))._replace(newest=joined(parts)) for parts in samples.values()]
    return Probe(path.name, None, tables)


def _keep_some(batches: list[Records], newest: Records) -> None:
    batches.append(newest)
    if len(batches) > 200 or (
        len(batches) > 2 and sum(each.values.size + 20 * len(each) for each in batches) > _SAMPLE_CELLS
    ):
        del batches[-2::-2]


class _Follower:
    def __init__(self, path: Path, options: ReadOptions, cursor: Cursor, stop: threading.Event) -> None:
        self._path, self._options, self._stop = path, options, stop
        settings = zlib.crc32((ascii(options) + "".join(options.more_tables)).encode())
        self._place = _Place(**cursor) if cursor.get("settings") == settings else _Place(settings)

    def look(self) -> Iterator[Collected]:
        if self._place.offset and (ours := self._find()) != self._path:
            present = self._path.exists()  # until it is, the old file may yet be written to
            if ours:
                yield from self._finish(ours) if present else self._read(ours, ended=False)
            if not present:
                self._path.stat()
                return
            for later in self._rotated_after(ours) if ours else []:
                yield from self._start_anew(later, ended=True)
            yield from self._start_anew(self._path, ended=False, lost=not ours)
        else:
            yield from self._read(self._path, ended=False)

    def _start_anew(self, path: Path, ended: bool, lost: bool = False) -> Iterator[Collected]:
        if self._stop.is_set():
            return
        last_s = self._place.last_stamp_s
        self._place = _Place(self._place.settings, last_stamp_s=last_s)
        if lost:
            message = (
                f"{path.name} was replaced or rewritten, and is read again from its start. "
                "If the old file was moved elsewhere, import it: its last records may not have been read"
            )
            yield Collected((), asdict(self._place), [Notice("file_replaced", message, last_s or time.time())])
        yield from self._finish(path) if ended else self._read(path, ended=False)

    def _finish(self, path: Path) -> Iterator[Collected]:
        """A file that was put aside must not hold up the ones after it."""
        try:
            yield from self._read(path, ended=True)
        except FormatError as error:
            message = f"{path.name} was put aside, and can't be read to its end: {error}"
            yield Collected(notices=[Notice("file_unread", message, self._place.last_stamp_s or time.time())])

    def _find(self) -> Path | None:
        """The file that we were reading, under whatever name."""
        with suppress(FileNotFoundError):
            if self._path.stat().st_ino == self._place.inode and self._continues(self._path):
                return self._path
        beside = self._beside()
        renamed = [path for path, facts in beside if facts.st_ino == self._place.inode]
        copies = [path for path, facts in sorted(beside, key=lambda entry: -entry[1].st_size)]
        for path in (*renamed, self._path, *copies):
            # A stranger that we may not read is not ours, but the followed path itself must be readable.
            with suppress(FileNotFoundError if path == self._path else OSError):
                if self._continues(path):
                    return path
        return None

    def _beside(self) -> list[tuple[Path, os.stat_result]]:
        found = []
        with suppress(PermissionError):
            for path in self._path.parent.iterdir():
                with suppress(OSError):
                    if path != self._path and stat.S_ISREG((facts := path.stat()).st_mode):
                        found.append((path, facts))
        return found

    def _rotated_after(self, ours: Path) -> list[Path]:
        """Files such as Min5.dat.1.backup, begun and put aside since ours was."""
        since_ns = ours.stat().st_mtime_ns
        later = [
            (facts.st_mtime_ns, path)
            for path, facts in self._beside()
            if facts.st_mtime_ns > since_ns
            and (ending := path.name.removeprefix(self._path.name + ".")) != path.name
            and ending.removesuffix("backup").replace(".", "0").zfill(1).isdecimal()
        ]
        return [path for _, path in sorted(later)]

    def _continues(self, path: Path) -> bool:
        place = self._place
        with _open(path) as file:
            facts = os.fstat(file.fileno())
            if facts.st_size < place.offset or _marks(file, place.offset) != place.marks:
                return False
            grown = facts.st_size > place.size or facts.st_mtime_ns == place.changed_ns
            # Changed without growing, or saved anew by an editor: a value in the middle may differ.
            return (grown and facts.st_ino == place.inode) or _checksum(file, place.offset) == place.checksum

    def _read(self, path: Path, ended: bool) -> Iterator[Collected]:
        """The file is open only during a look, since an open file can't be renamed on a Windows share."""
        with _open(path) as file:
            more = True
            while more and not self._stop.is_set():
                place, facts = self._place, os.fstat(file.fileno())
                file.seek(place.offset)
                data = file.read(_PIECE_BYTES)
                if _marks(file, place.offset) != place.marks:  # replaced under our hands: the next look sees to it
                    return
                more = len(data) == _PIECE_BYTES
                progress = Progress(place.form, place.context.encode("latin-1"), place.lines)
                items, used, progress = read_on(progress, data, self._options, ended and not more, more)
                stamps_s = [float(item.stamp_s[-1]) for item in items if isinstance(item, Records)]
                self._place = replace(
                    place,
                    offset=place.offset + used,
                    marks=_marks(file, place.offset + used),
                    checksum=zlib.crc32(data[:used], place.checksum),
                    inode=facts.st_ino,
                    size=facts.st_size,
                    changed_ns=facts.st_mtime_ns,
                    last_stamp_s=max(stamps_s, default=place.last_stamp_s),
                    form=progress.form,
                    context=progress.context.decode("latin-1"),
                    lines=progress.lines,
                )
                if used:
                    yield Collected(items, asdict(self._place))


def _open(path: Path) -> BinaryIO:
    if not stat.S_ISREG(path.stat().st_mode):
        raise LinkError(f'{path} is not a regular file: with protocol "file", `port` names the data file')
    return path.open("rb")


def _marks(file: BinaryIO, offset: int) -> int:
    count = min(offset, _MARK_BYTES)
    return zlib.crc32(os.pread(file.fileno(), count, 0) + os.pread(file.fileno(), count, offset - count))


def _checksum(file: BinaryIO, offset: int) -> int:
    checksum = 0
    for at in range(0, offset, _PIECE_BYTES):
        checksum = zlib.crc32(os.pread(file.fileno(), min(_PIECE_BYTES, offset - at), at), checksum)
    return checksum


SOURCE = Source(collect=follow, probe=probe, usual_bauds=(), has_tables=False, repeats=True)
