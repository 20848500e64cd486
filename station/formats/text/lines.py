"""Bytes to lines of text, whatever the encoding and the line ends."""

import codecs
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from station.core.options import MAX_LINE_BYTES
from station.core.records import FormatError

BLOCK_BYTES = 1 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_OPENS_CELL = re.compile(r'(?:^|[,;\t|])"[^"]*$')
_CLOSES_CELL = re.compile(r'[^"]*"(?:[,;\t|]|$)')
_ROW = re.compile(r'"?\d+[-/.:]\d')
_ALL_BUT_QUOTE_AND_END = bytes(set(range(256)) - set(b'"\n'))
_NULS = re.compile(rb"\0{2,}")


@dataclass(frozen=True)
class Block:
    """Consecutive lines, without their ends."""

    first: int  # the number of the first, from 1
    lines: list[str]
    ended: bool = True  # False: a file's last line, which has no line end

    def numbered(self) -> Iterator[tuple[int, str]]:
        return enumerate(self.lines, self.first)

    def part(self, start: int, stop: int | None = None) -> "Block":
        return Block(self.first + start, self.lines[start:stop], self.ended)


def decode(line: bytes) -> str:
    """UTF-8 where it is that, else the Western code page."""
    for encoding in ("utf-8", "cp1252"):
        try:
            return line.decode(encoding)
        except UnicodeDecodeError:
            continue
    return line.decode("latin-1")


def blocks(chunks: Iterable[bytes]) -> Iterator[Block]:
    """A file's lines, in blocks whose bounds don't depend on how the bytes were cut into chunks."""
    first, rest, after_cr = 1, b"", False
    for piece in _as_utf8(even_pieces(chunks)):
        data = rest + (piece.removeprefix(b"\n") if after_cr else piece)
        after_cr = piece.endswith(b"\r")
        if b"\0" in data:  # a power cut leaves long runs of them
            data = _NULS.sub(b"\0", data)
        whole, end, rest = _with_lf_ends(data).rpartition(b"\n")
        lines = _lines(whole) if end else []
        if len(rest) > MAX_LINE_BYTES or max(map(len, lines), default=0) > MAX_LINE_BYTES:
            index = next((at for at, line in enumerate(lines) if len(line) > MAX_LINE_BYTES), len(lines))
            raise FormatError(
                f"line {first + index} is longer than the limit of {MAX_LINE_BYTES} characters: is this a data file?"
            )
        if lines:
            yield Block(first, _join_broken_cells(lines) if _leaves_a_quote_open(whole) else lines)
        first += len(lines)
    if rest := rest.rstrip(b"\x1a"):
        yield Block(first, _lines(rest), ended=False)


def _with_lf_ends(data: bytes) -> bytes:
    codes = np.frombuffer(data + b"\0", dtype=np.uint8)
    if ((codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))).any():
        return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.replace(b"\r", b"")  # several times faster than finding pairs


def _lines(data: bytes) -> list[str]:
    # Files joined end to end carry byte-order marks and DOS end marks inside.
    if not data.isascii():
        data = data.replace(codecs.BOM_UTF8, b"")
    if b"\x1a" in data:
        data = re.sub(rb"(?m)^\x1a+", b"", data)
    try:
        return data.decode().split("\n")
    except UnicodeDecodeError:
        return [decode(line) for line in data.split(b"\n")]


def _leaves_a_quote_open(data: bytes) -> bool:
    """Whether any line has an odd number of quotation marks."""
    marks = data.translate(None, _ALL_BUT_QUOTE_AND_END)
    return marks.count(b'"') != 2 * marks.count(b'""')


def _join_broken_cells(lines: list[str]) -> list[str]:
    """Mends quoted cells with line breaks in them, leaving empty lines so that the numbering holds."""
    odd = [at for at, line in enumerate(lines) if line.count('"') & 1]
    for start, end in reversed(list(pairwise(odd))):
        rest = lines[start + 1 : end + 1] if end - start < 10 else []
        if (
            rest
            and _OPENS_CELL.search(lines[start])
            and _CLOSES_CELL.match(rest[-1])
            and not any(map(_ROW.match, rest))
        ):
            lines[start : end + 1] = [" ".join([lines[start], *rest]), *[""] * len(rest)]
    return lines


def even_pieces(chunks: Iterable[bytes]) -> Iterator[bytes]:
    held = bytearray()
    for chunk in chunks:
        held += chunk
        while len(held) >= BLOCK_BYTES:
            yield bytes(held[:BLOCK_BYTES])
            del held[:BLOCK_BYTES]
    if held:
        yield bytes(held)


def _as_utf8(pieces: Iterator[bytes]) -> Iterator[bytes]:
    head = next(pieces, b"")
    encoding = wide_encoding(head)
    if encoding is None:
        yield from chain([head], pieces)
        return
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    for piece in chain([head], pieces):
        yield decoder.decode(piece).encode()


def wide_encoding(head: bytes) -> str | None:
    head = head[:400]
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
