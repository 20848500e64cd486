"""Names and notes come from files and loggers: what we print of them must not steer the terminal."""

import io
import re

# Line ends and tabs pass, and so do the two codes with which click draws a progress bar.
_CONTROL = re.compile(r"(\r\n|\r\x1b\[\?25l|\x1b\[\?25h)|[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_HARMLESS = bytes([9, 10, *range(32, 127)])


def make_plain(stream: object) -> None:
    """From now on the stream writes UTF-8, and spells control characters out, as in \\x1b."""
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(encoding="utf-8", errors="backslashreplace")
        write = stream.write
        stream.write = lambda text: write(_plain(text))  # type: ignore[method-assign]


def _plain(text: str) -> str:
    # An export's megabytes have nothing to spell out, which this finds many times sooner than a search does.
    if isinstance(text, str) and text.isascii() and not text.replace("\r\n", "").encode().translate(None, _HARMLESS):
        return text
    return _CONTROL.sub(_spelt, text)


def _spelt(found: re.Match[str]) -> str:
    return found[1] or ascii(found[0])[1:-1]
