"""The files in a zip archive, and the sheets of a workbook."""

import json
import re
import subprocess
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, NoReturn

from gateway.system.members import MAX_PACKING, OLE, PACKING_FROM_BYTES, Member, check_size, member_at
from gateway.system.sheets import MAX_MEMORY_BYTES
from station.core.records import FormatError, NotData

_MAX_FILES = 20_000
_MAX_INDEX_BYTES = 16 << 20
_MAX_WORKBOOK_BYTES, _MAX_WORKBOOK_UNPACKED_BYTES = 100 << 20, 1 << 30
_OF_A_WORKBOOK = ("xl/workbook.xml", "xl/workbook.bin")
_OF_A_DOCUMENT = ("[Content_Types].xml", "META-INF/manifest.xml")
_PACKED_ENDINGS = (".xlsx", ".xlsm", ".xls", ".ods")
_LITTER = re.compile(r"(^|/)(__MACOSX/|\._|~\$|\.DS_Store$|Thumbs\.db$|desktop\.ini$)")
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError, OverflowError)
_SAVE = "save the sheet with the data as CSV"


def members_of(whole: Member, stack: ExitStack, nested: bool = False) -> list[Member]:
    """They can be opened until `stack` closes."""
    file = stack.enter_context(whole.open())
    if file.read(4) == OLE:
        return _sheets(whole, whole.size, stack)
    _check_index(file, whole.size)
    with _undamaged():
        archive = stack.enter_context(zipfile.ZipFile(file))
    entries, names = archive.infolist(), set(archive.namelist())
    unpacked_bytes = sum(entry.file_size for entry in entries)
    check_size(unpacked_bytes)
    if unpacked_bytes > max(PACKING_FROM_BYTES, MAX_PACKING * whole.size):
        raise FormatError(f"it unpacks to more than the limit of {MAX_PACKING} times its size: unpack it first")
    if len(entries) > _MAX_FILES:
        raise FormatError(f"it holds more files than the limit of {_MAX_FILES}: unpack it, and import them in parts")
    if not names.isdisjoint(_OF_A_WORKBOOK) or ("content.xml" in names and _is_ods(archive)):
        return _sheets(whole, unpacked_bytes, stack)
    if not names.isdisjoint(_OF_A_DOCUMENT):
        raise NotData("this is a text document or a presentation: copy its table into a spreadsheet")
    if nested:
        raise FormatError("it is a zip archive inside another: unpack the outer one")
    wanted = (entry for entry in entries if not entry.filename.endswith("/") and not _LITTER.search(entry.filename))
    members = [
        member
        for entry in sorted(wanted, key=lambda entry: entry.filename)
        for member in _of_entry(whole, archive, entry, stack)
    ]
    if not members:
        raise NotData("the zip archive is empty")
    return members


def _is_ods(archive: zipfile.ZipFile) -> bool:
    if "mimetype" not in archive.namelist():
        return False
    with _opened(archive, archive.getinfo("mimetype")) as file:
        return b"opendocument.spreadsheet" in file.read(100)


def _check_index(file: IO[bytes], size: int) -> None:
    """zipfile would take any index into memory whole. Its size stands in the archive's last record."""
    file.seek(max(size - 66_000, 0))
    _, found, end = file.read().rpartition(b"PK\x05\x06")
    if found and int.from_bytes(end[8:12], "little") > _MAX_INDEX_BYTES:
        raise FormatError(f"it holds more files than the limit of {_MAX_FILES}: unpack it, and import them in parts")


def _of_entry(whole: Member, archive: zipfile.ZipFile, entry: zipfile.ZipInfo, stack: ExitStack) -> list[Member]:
    inner = PurePosixPath(_printable(entry.filename))
    member = Member(
        f"{whole.label}: {inner}", f"{whole.name}: {inner.name}", entry.file_size, partial(_opened, archive, entry)
    )
    if inner.suffix.lower() not in _PACKED_ENDINGS:
        return [member]
    try:
        return members_of(member, stack, nested=True)
    except FormatError as error:  # it must not cost the files beside it
        return [member._replace(open=partial(_refuse, error))]


@contextmanager
def _opened(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    if entry.flag_bits & 1:
        raise FormatError("it is locked with a password: unpack it, and import the files inside")
    # The other methods can't be unpacked in bounded memory.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise FormatError("it is packed in an unusual way: unpack it, and import the files inside")
    with _undamaged(), archive.open(entry) as file:
        yield file


@contextmanager
def _undamaged() -> Iterator[None]:
    try:
        yield
    except _DAMAGED as error:
        raise FormatError(f"the zip archive or workbook is cut short or damaged ({error}): copy it again") from None


def _sheets(whole: Member, unpacked_bytes: int, stack: ExitStack) -> list[Member]:
    if whole.size > _MAX_WORKBOOK_BYTES or unpacked_bytes > _MAX_WORKBOOK_UNPACKED_BYTES:
        limits = f"{_MAX_WORKBOOK_BYTES >> 20} MB, or {_MAX_WORKBOOK_UNPACKED_BYTES >> 30} GB unpacked"
        raise FormatError(f"the workbook is past the limit of {limits}: {_SAVE}")
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="heliogate-")))
    with whole.open() as file, (folder / "workbook").open("wb") as copy:
        copy.writelines(iter(partial(file.read, 1 << 20), b""))
    command = [sys.executable, "-P", "-m", "gateway.system.sheets", str(folder)]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    if done.returncode:
        raise FormatError(f"the workbook needs more than the limit of {MAX_MEMORY_BYTES >> 30} GB of memory: {_SAVE}")
    answer = json.loads(done.stdout)
    if "fault" in answer:
        raise FormatError(f"{answer['fault']}: {_SAVE}")
    members = []
    for place, (name, is_shown) in enumerate(answer["sheets"]):
        path, way = folder / f"{place}.csv", f": {_printable(name)}" * (len(answer["sheets"]) > 1)
        member = member_at(path)._replace(label=whole.label + way, name=whole.name + way, sheet=name)
        hidden = partial(_refuse, NotData("it is hidden: show it to have it read"))
        members.append(member if is_shown else member._replace(open=hidden))
    if not members:
        raise NotData("the workbook is empty")
    return members


def _refuse(error: FormatError) -> NoReturn:
    raise error


def _printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in name[:200])
