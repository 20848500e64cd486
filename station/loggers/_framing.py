"""A serial line's bytes to lines, each with the way that it ended."""

import re

from station.core.options import MAX_LINE_BYTES

CR, LF, CRLF = b"\r", b"\n", b"\r\n"

_END = re.compile(rb"(\r\n|\r|\n)")
_NULS = re.compile(rb"\0+")

# A line and its end; or None, once, for a line past the limit.
Frame = tuple[bytes, bytes] | None


class Framer:
    """Cuts lines. The buffer never outgrows MAX_LINE_BYTES."""

    def __init__(self) -> None:
        self.partial = bytearray()
        self._overlong = False
        self._after_cr = False  # the last byte was a CR, which an LF may yet join
        self._waiting = False  # and its line has not been given out

    def feed(self, data: bytes) -> list[Frame]:
        if not data:
            return []
        frames: list[Frame] = []
        if self._after_cr:
            frames += self._finish(CRLF if data.startswith(LF) else CR) if self._waiting else []
            data = data.removeprefix(LF)
        self._after_cr = data.endswith(CR)
        *parts, rest = _END.split(data.removesuffix(CR))
        for line, end in zip(parts[0::2], parts[1::2], strict=True):
            frames += self._add(line) + self._finish(end)
        frames += self._add(rest)
        self._waiting = self._after_cr
        return frames

    def flush(self) -> list[Frame]:
        """Stop waiting for the LF after a CR."""
        return self._finish(CR) if self._waiting else []

    def _add(self, data: bytes) -> list[Frame]:
        if self._overlong:
            return []
        self.partial += _NULS.sub(b"\0", data.lstrip(b"\0") if self.partial.endswith(b"\0") else data)
        if len(self.partial) <= MAX_LINE_BYTES:
            return []
        self._overlong = True
        self.partial.clear()
        return [None]

    def _finish(self, end: bytes) -> list[Frame]:
        frames: list[Frame] = [] if self._overlong else [(bytes(self.partial), end)]
        self.partial.clear()
        self._overlong = self._waiting = False
        return frames
