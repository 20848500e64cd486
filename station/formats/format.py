"""What a file format is: it recognises a file by its content, and reads it."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from station.core.options import ReadOptions
from station.core.records import Records, Skipped
from station.formats.text.head import Head
from station.formats.text.lines import Block, blocks, even_pieces
from station.formats.text.title import Description

START_BYTES = 16_384


class DataFile:
    def __init__(self, open_chunks: Callable[[], Iterable[bytes]], options: ReadOptions, name: str = "") -> None:
        """`open_chunks` starts the bytes from the beginning, as often as it is called. `name` is a sheet's."""
        self.open_chunks, self.options, self.name = open_chunks, options, name
        self.start = next(even_pieces(open_chunks()), b"")[:START_BYTES]

    def open_blocks(self) -> Iterator[Block]:
        """The file as lines of text, from the beginning."""
        return blocks(self.open_chunks())

    def rewritten(self, rewrite: Callable[[str], str]) -> "DataFile":
        """The same file with each line changed."""
        return DataFile(
            lambda: ("".join(rewrite(line) + "\n" for line in block.lines).encode() for block in self.open_blocks()),
            self.options,
        )

    @cached_property
    def head(self) -> Head:
        """Raises FormatError if the file is no text, so the binary formats are asked first."""
        return Head(self.open_blocks(), self.options)


class Growth(NamedTuple):
    """How a binary file is followed while a logger's program appends to it. Text needs none."""

    name: str  # it is stored in cursors, so it never changes
    whole_bytes: Callable[[bytes, bytes, bool], int]  # of new data, given the context and whether more follows
    context: Callable[[bytes], bytes]  # the header in force and the latest records, as a small file of its own


class Format(NamedTuple):
    recognise: Callable[[DataFile], bool]
    read: Callable[[DataFile], Iterator[Records | Skipped]]
    growth: Growth | None = None
    followed: bool = True  # it can be read piece by piece, while a program appends to it
    describe: Callable[[list[str]], Description] | None = None  # what its first lines say of the station
