"""Data files on disk, as records. A zip archive holds several, and so does a workbook."""

import gzip
import hashlib
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from gateway.system.errors import Failure
from gateway.system.members import MAX_PACKING, PACKING_FROM_BYTES, Member, check_size, is_packed, member_at
from station.core.options import ReadOptions
from station.core.records import FormatError, Layout, NotData, Records, Skipped
from station.formats import files
from station.formats.files import Description
from station.formats.format import START_BYTES, DataFile

_CHUNK_BYTES = 1 << 20
_MAX_LAYOUTS = 100  # each is compared with all others of the same days
_DAMAGED = (EOFError, zlib.error, gzip.BadGzipFile)


class NoDataFile(Failure):
    """Alone it is a mistake. Among data files it is a letter or a sheet of notes."""


@contextmanager
def unpacked(path: Path) -> Iterator[list[Member]]:
    """The data files in it; most are just one."""
    with ExitStack() as stack:
        with _failing(str(path)):
            members = [member_at(path)]
            if is_packed(members[0]):
                from gateway.system.packed import members_of

                members = members_of(members[0], stack)
        yield members


def digest(member: Member) -> str:
    with _failing(member.label), member.open() as file:
        found = hashlib.sha256()
        while chunk := file.read(_CHUNK_BYTES):
            found.update(chunk)
        return found.hexdigest()


def read(path: Path, options: ReadOptions) -> Iterator[Records | Skipped]:
    with unpacked(path) as members:
        for member in members:
            yield from read_member(member, options)


def read_member(
    member: Member, options: ReadOptions, reached: Callable[[int], None] | None = None
) -> Iterator[Records | Skipped]:
    """Its records and bad rows. `reached` is told how many of its bytes have been read."""
    layouts: set[Layout] = set()
    with _failing(member.label):
        _check_unpacked_size(member)
        for item in files.read(DataFile(lambda: _chunks(member, reached), options, member.sheet)):
            if isinstance(item, Records):
                layouts.add(item.layout)
            if len(layouts) > _MAX_LAYOUTS:
                raise FormatError(
                    f"it has more different headers or arrays than the limit of {_MAX_LAYOUTS}: split it, "
                    "or choose one array with `table`"
                )
            yield item


def describe(member: Member) -> Description:
    """What its header states of the station. A file that can't be read states nothing."""
    with suppress(Failure), _failing(member.label), member.open() as file:
        return files.describe_file(_unzipped(file).read(START_BYTES))
    return {}


def first_bytes(member: Member, count: int) -> bytes:
    with _failing(member.label), member.open() as file:
        return _unzipped(file).read(count)


def read_labels(path: Path) -> str:
    """A .FSL or .DLD file, for ReadOptions."""
    with _failing(str(path)), (member := member_at(path)).open() as file:
        if member.size > _CHUNK_BYTES:
            raise FormatError("over a megabyte is too long for a .FSL or .DLD file")
        return files.check_labels(file.read())


@contextmanager
def _failing(label: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGED as error:
        raise Failure(f"{label}: the gzip file is cut short or damaged ({error}): copy it again") from None
    except OSError as error:
        raise Failure(f"{label}: {error.strerror}") from None
    except FormatError as error:
        raise (NoDataFile if isinstance(error, NotData) else Failure)(f"{label}: {error}") from None


def _unzipped(file: IO[bytes]) -> IO[bytes] | gzip.GzipFile:
    is_gzip = file.read(2) == b"\x1f\x8b"
    file.seek(0)
    return gzip.GzipFile(fileobj=file) if is_gzip else file


def _check_unpacked_size(member: Member) -> None:
    """Unpacking is far quicker than parsing, so it is tried first. Damage is met again, after the sound records."""
    with member.open() as file, suppress(*_DAMAGED):
        stream = _unzipped(file)
        while stream is not file and stream.read(_CHUNK_BYTES):
            check_size(stream.tell())
            if stream.tell() > max(PACKING_FROM_BYTES, MAX_PACKING * file.tell()):
                raise FormatError(
                    f"it unpacks to more than the limit of {MAX_PACKING} times its size: "
                    "if it is a data file, unpack it first"
                )


def _chunks(member: Member, reached: Callable[[int], None] | None) -> Iterator[bytes]:
    with member.open() as file:
        stream = _unzipped(file)
        while chunk := stream.read(_CHUNK_BYTES):
            if reached:
                reached(file.tell())
            yield chunk
