"""One line of `doctor`'s."""

from typing import Literal, NamedTuple


class Check(NamedTuple):
    name: str
    verdict: Literal["ok", "warn", "fail"]
    text: str
