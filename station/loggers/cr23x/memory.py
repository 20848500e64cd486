"""Stretches of Final Storage as whole arrays: in binary, or as text where that fails."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from station.formats.campbell import storage
from station.loggers.cr23x.commands import Commands
from station.loggers.cr23x.replies import Fields, Status

_MOST_LOCATIONS, _FEWEST_LOCATIONS = 1024, 16  # in one binary dump
_HEAD_LOCATIONS = 32
_MOST_POINTS = 200  # in one text dump


class Stretch(NamedTuple):
    arrays: list[Fields]
    unsound: set[int]  # the arrays, by index, that hold locations which are no values
    is_last: bool  # it reaches the newest array
    locate: Callable[[int], int]  # the location of an array, by index; this may ask the logger
    torn: bool  # its beginning changed while it was read, so it may be spliced from old and new


class Memory:
    def __init__(self, commands: Commands) -> None:
        self._commands = commands
        self._locations, self._points = float(_MOST_LOCATIONS), float(_MOST_POINTS)
        self._dumps = 0
        self.binary = True

    def read(self, status: Status, offset: int, count: int) -> Stretch:
        """The whole arrays in about `count` locations, from the one that is `offset` after the oldest."""
        end = min(offset + count, status.used)
        self._dumps = 0
        data = self._bytes(status, offset, end) if self.binary else None
        if data is None:
            self.binary = False
            return self._text(status, offset, end)
        is_last = end == status.used
        arrays = storage.decode(data)[: None if is_last else -1]
        return Stretch(
            [array.fields for array in arrays],
            {index for index, array in enumerate(arrays) if not array.sound},
            is_last,
            lambda index: status.location(offset + arrays[index].start),
            # Whatever befalls the memory between two dumps, it reaches the oldest part first.
            self._dumps > 1
            and self._bytes(status, offset, min(offset + _HEAD_LOCATIONS, end)) != data[: 2 * _HEAD_LOCATIONS],
        )

    def _bytes(self, status: Status, offset: int, end: int) -> bytes | None:
        data = bytearray()
        while offset < end:
            location = status.location(offset)
            room = min(end - offset, status.used + 1 - location)  # a dump stops at the ring's end
            piece = self._commands.binary(location, partial(self._next_locations, room))
            if piece is None:
                return None
            data += piece
            self._dumps += 1
            offset += len(piece) // 2
        return bytes(data)

    def _next_locations(self, room: int, failures: int) -> int:
        """Dumps shrink on a noisy line, until about one in five has to be repeated."""
        self._locations = min(max(self._locations * (0.7 if failures else 1.07), _FEWEST_LOCATIONS), _MOST_LOCATIONS)
        return min(room, int(self._locations))

    def _text(self, status: Status, offset: int, end: int) -> Stretch:
        # In a full ring the oldest location is also the reference, from which a text dump gives nothing.
        offset = max(offset, status.wrapped)
        arrays: list[Fields] = []
        location = start = status.location(offset)
        self._dumps = 0
        while offset < end:
            width = len(arrays[-1]) if arrays else _MOST_POINTS
            piece, location = self._commands.text(location, partial(self._next_arrays, width))
            arrays += piece
            self._dumps += 1
            moved = piece and status.offset(location) > offset
            offset = status.offset(location) if moved else status.used
        return Stretch(
            arrays,
            set(),
            offset >= status.used,
            lambda index: self._commands.back(location, len(arrays) - index),
            self._dumps > 1 and self._commands.text(start, lambda _: 1)[0] != arrays[:1],
        )

    def _next_arrays(self, width: int, failures: int) -> int:
        self._points = min(max(self._points * (0.6 if failures else 1.1), 1), _MOST_POINTS)
        return max(1, int(self._points / width))
