"""One data file's bytes: a file on disk, a file in a zip archive, or a workbook's sheet as CSV."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import IO, NamedTuple

from station.core.records import FormatError

MAX_BYTES = 8 << 30  # unpacked: thirty years of a wide table at one minute
MAX_PACKING = 500  # records pack 5 to 100 times, and one byte repeated a thousand
PACKING_FROM_BYTES = 16 << 20
ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Member(NamedTuple):
    label: str  # for messages: the path as it was given, and the way to it inside
    name: str  # the same without folders, for the list of imports
    size: int
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    sheet: str = ""


def member_at(path: Path) -> Member:
    if path.exists() and not path.is_file():  # a pipe or a device may never end
        raise FormatError("it is not a regular file")
    check_size(size := path.stat().st_size)
    return Member(str(path), path.name.encode(errors="replace").decode(), size, lambda: path.open("rb"))


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise FormatError(f"it holds more than the limit of {MAX_BYTES >> 30} GB: split it")


def is_packed(member: Member) -> bool:
    with member.open() as file:
        return file.read(4) in (ZIP, OLE)
