"""Words, numbers and dates in the reader's language. Any package with a `words` folder can use it."""

import math
import re
import tomllib
from datetime import date
from importlib import import_module
from pathlib import Path
from string import Formatter
from typing import Any

_NO_VALUE = "–"
_THOUSANDS = "\u202f"  # a narrow space, which no reader takes for a decimal mark


class Language(Formatter):
    """The catalogue words/CODE.toml of each package, with keys such as "sky.clear". It returns plain text."""

    def __init__(self, code: str, *packages: str) -> None:
        self.words: dict[str, str] = {}
        for package in ("gateway.system", *packages):
            text = Path(import_module(package).__path__[0], "words", f"{code}.toml").read_text(encoding="utf-8")
            for section, entries in tomllib.loads(text).items():
                self.words |= {f"{section}.{key}": words for key, words in entries.items()}

    def __call__(self, key: str, /, **values: object) -> str:
        """The sentence, with its numbers and dates in the local form. With `n` = 1, KEY_one serves if there is one."""
        if values.get("n") == 1 and f"{key}_one" in self.words:
            key += "_one"
        return re.sub(r" ([=≤]) ", "\u00a0\\1\u00a0", self.format(self.words[key], **values))

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, date):
            return self.date(value)
        if isinstance(value, str):
            return value
        return self.number(value, format_spec or ".0f")

    def number(self, value: float | None, form: str = ".0f") -> str:
        """`form` is as in format(), such as ".2f" or "+.1f"."""
        if value is None or not math.isfinite(value):
            return _NO_VALUE
        text = format(value, form.replace(".", "z,."))
        if not text.strip("+0."):
            text = text.lstrip("+")
        return text.translate({ord(","): _THOUSANDS, ord("."): self.words["locale.decimal"], ord("-"): "−"})

    def date(self, day: date | str) -> str:
        return (date.fromisoformat(day) if isinstance(day, str) else day).strftime(self.words["locale.date"])

    def month(self, number: int) -> str:
        """Its short name; 1 is January."""
        return self.words["locale.months"].split()[number - 1]

    def formula(self, text: str) -> str:
        """Mathematics written with decimal points, in the local notation."""
        text = text.replace(", ", self.words["locale.separator"]).replace("sin(", f"{self.words['locale.sine']}(")
        return re.sub(r"(?<=\d)\.(?=\d)", self.words["locale.decimal"], text)
