"""A short cut for the rows that make up nearly every payload: known columns with values of their own type.

msgspec checks them and prints them again as JSON, which is all but line protocol, so no Python runs for each cell.
"""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

import msgspec

_Word = Annotated[str, msgspec.Meta(max_length=100)]
_ENVELOPE: dict[str, Any] = {
    "time": _Word,
    "time_end": _Word,
    "revision": Annotated[int, msgspec.Meta(ge=0, le=2**63 - 1)],
    "plane": _Word,
    "replace_s": Annotated[int, msgspec.Meta(ge=1, le=2**31)],
}
# An escape, and a text that starts with a colon or ends with a comma: their quotes would pass for a name's.
_CONFUSING = (b"\\", b'":":', b',",', b',"}')
_ENCODER = msgspec.json.Encoder()


class Split(NamedTuple):
    envelopes: list[tuple[str | None, int | None, str | None, int | None]]  # time, revision, plane and replace_s
    fields: list[bytes]  # in line protocol


class Reader:
    def __init__(self, types: Mapping[str, type]) -> None:
        columns = {name: _Word if kind is str else kind for name, kind in types.items()} | _ENVELOPE
        row: Any = msgspec.defstruct(
            "Row",
            [(name, kind | None, None) for name, kind in columns.items()],
            forbid_unknown_fields=True,
            omit_defaults=True,
            gc=False,
        )
        self._decoder = msgspec.json.Decoder(list[row] | row)

    def split(self, payload: bytes) -> Split | None:
        """None if anything in the payload is unusual."""
        try:
            content = self._decoder.decode(payload)
        except (msgspec.DecodeError, UnicodeError):
            return None
        rows = content if isinstance(content, list) else [content]
        envelopes = [(row.time or row.time_end, row.revision, row.plane, row.replace_s) for row in rows]
        for row in rows:
            row.time = row.time_end = row.revision = row.plane = row.replace_s = None
        text = _ENCODER.encode_lines(rows)
        if not rows or b"{}" in text or any(each in text for each in _CONFUSING):
            return None
        return Split(envelopes, text[2:-2].replace(b'":', b"=").replace(b',"', b",").split(b'}\n{"'))
