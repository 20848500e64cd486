"""Data files on disk, gzipped or not, as chunks of bytes."""

import gzip
import hashlib
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from io import BufferedReader
from pathlib import Path

from gateway.system.errors import Failure
from station.core.options import ReadOptions
from station.core.records import FormatError, Layout, Records, Skipped
from station.formats.files import Description, check_labels, describe_file, read_file

_CHUNK_BYTES = 1 << 20
MAX_BYTES = 8 << 30  # unpacked: thirty years of a wide table at one minute
_MAX_PACKING = 500  # gzip packs records 5 to 100 times, and one byte repeated a thousand
_PACKING_FROM_BYTES = 16 << 20
_MAX_LAYOUTS = 100  # each is compared with all others of the same days
_DAMAGED_GZIP = (EOFError, zlib.error, gzip.BadGzipFile)


def digest(path: Path) -> str:
    with _failing(path), _open(path) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read(path: Path, options: ReadOptions, reached: Callable[[int], None] | None = None) -> Iterator[Records | Skipped]:
    """The file's records and bad rows. `reached` is told how many of its bytes have been read."""
    layouts: set[Layout] = set()
    with _failing(path):
        _check_unpacked_size(path)
        for item in read_file(lambda: _chunks(path, reached), options):
            if isinstance(item, Records):
                layouts.add(item.layout)
            if len(layouts) > _MAX_LAYOUTS:
                raise FormatError(
                    f"it has more different headers or arrays than the limit of {_MAX_LAYOUTS}: split it, "
                    "or choose one array with `table`"
                )
            yield item


def describe(path: Path) -> Description:
    """What the file's header states of the station."""
    with _failing(path):
        return describe_file(next(_chunks(path, None), b""))


def read_labels(path: Path) -> str:
    """A .FSL or .DLD file, for ReadOptions."""
    with _failing(path), _open(path) as file:
        if path.stat().st_size > _CHUNK_BYTES:
            raise FormatError("over a megabyte is too long for a .FSL or .DLD file")
        return check_labels(file.read())


@contextmanager
def _failing(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGED_GZIP as error:
        raise Failure(f"{path}: the gzip file is cut short or damaged ({error}): copy it again") from None
    except OSError as error:
        raise Failure(f"{path}: {error.strerror}") from None
    except FormatError as error:
        raise Failure(f"{path}: {error}") from None


def _open(path: Path) -> BufferedReader:
    if path.exists() and not path.is_file():  # a pipe or a device may never end
        raise FormatError("it is not a regular file")
    _check_size(path.stat().st_size)
    return path.open("rb")


def _is_gzip(file: BufferedReader) -> bool:
    return file.peek(2)[:2] == b"\x1f\x8b"


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise FormatError(f"it holds more than the limit of {MAX_BYTES >> 30} GB: split it")


def _check_unpacked_size(path: Path) -> None:
    """Unpacking is far quicker than parsing, so it is tried first. Damage is met again, after the sound records."""
    with _open(path) as file, suppress(*_DAMAGED_GZIP):
        if _is_gzip(file):
            stream = gzip.GzipFile(fileobj=file)
            while stream.read(_CHUNK_BYTES):
                _check_size(stream.tell())
                if stream.tell() > max(_PACKING_FROM_BYTES, _MAX_PACKING * file.tell()):
                    raise FormatError(
                        f"it unpacks to more than the limit of {_MAX_PACKING} times its size: "
                        "if it is a data file, unpack it first"
                    )


def _chunks(path: Path, reached: Callable[[int], None] | None) -> Iterator[bytes]:
    with _open(path) as file:
        stream = gzip.GzipFile(fileobj=file) if _is_gzip(file) else file
        while chunk := stream.read(_CHUNK_BYTES):
            if reached:
                reached(file.tell())
            yield chunk
