"""Text to a checked Document. Every mistake is reported with its key and its remedy."""

import difflib
import re
import tomllib
import unicodedata
from collections.abc import Iterable
from typing import Any

import msgspec
from msgspec import inspect

from gateway.settings.schema import Document
from gateway.system.errors import Failure

MAX_BYTES = 1 << 20
_MAX_PLANES, _MAX_LOGGERS, _MAX_TABLES, _MAX_REFERENCES = 100, 16, 30, 12
_MAX_KEY_PARTS = 100  # tomllib's memory grows with their square

_WORD_KEYS = ("protocol", "date_order", "stamps", "geometry", "last_source", "profile", "kind", "provider", "language")
_NAME_KEYS = ("id", "name")
_SECRET_PLACES = {"mqtt", "influxdb", "web", "alerts", "port", "security_code"}

_WANTED = {
    inspect.StrType: 'text in "quotes"',
    inspect.BoolType: "true or false",
    inspect.IntType: "a whole number",
    inspect.FloatType: "a number",
    inspect.VarTupleType: "a list in [brackets]",
    inspect.TupleType: "a pair such as [90, 8]",
}


def parse(data: bytes) -> Document:
    if len(data) > MAX_BYTES:
        raise Failure(f"it is larger than {MAX_BYTES >> 20} MB, so it can't be a settings file")
    text = _decode(data)
    if any(len(re.findall(r"\.\s*[^.\s]", part)) > _MAX_KEY_PARTS for part in re.split(r"[,=#\n]", text)):
        raise Failure(f"a key has more than {_MAX_KEY_PARTS} parts, so it can't be a settings file")
    try:
        tree = _tidied(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise Failure(_explain_syntax(text, str(error))) from None
    except (RecursionError, ValueError):
        raise Failure("it nests too deeply or holds too long a number") from None
    try:
        document = msgspec.convert(tree, Document, strict=False)  # a number may be in quotes
    except msgspec.ValidationError as error:
        raise Failure(_explain(tree, str(error))) from None
    if len(document.planes) > _MAX_PLANES:
        raise Failure(f"{len(document.planes)} [[planes]] are more than the limit of {_MAX_PLANES}")
    if len(document.loggers) > _MAX_LOGGERS:
        raise Failure(f"{len(document.loggers)} [[loggers]] are more than the limit of {_MAX_LOGGERS}")
    if len(document.references) > _MAX_REFERENCES:
        raise Failure(f"{len(document.references)} [[references]] are more than the limit of {_MAX_REFERENCES}")
    if any(len(logger.tables) > _MAX_TABLES for logger in (document.logger, *document.loggers)):
        raise Failure(f"a logger's `table` lists more than the limit of {_MAX_TABLES}")
    return document


def suggest(word: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    close = difflib.get_close_matches(word.lower(), choices, n=1)
    return f"did you mean '{close[0]}'?" if close else f"the choices are {', '.join(choices)}"


def _decode(data: bytes) -> str:
    """As Notepad and its kin save it."""
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        text = data.decode("utf-16", "replace")
    elif b"\0" in data[:2]:
        text = data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    else:
        text = "".join(map(_decode_line, data.splitlines(keepends=True)))
    return re.sub(r"\r+\n?", "\n", text).replace("\xa0", " ").rstrip("\x1a\0")


def _decode_line(line: bytes) -> str:
    """A line added by another editor must not garble the accents of the rest."""
    try:
        return line.decode("utf-8-sig")
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")


def _tidied(node: Any, under: str = "") -> Any:
    """Keys and fixed words may be in any letter case, and a name's accents apart from their letters, as on a Mac."""
    if isinstance(node, list):
        return [_tidied(item) for item in node]
    if isinstance(node, str) and under in _WORD_KEYS:
        return node.lower()
    if isinstance(node, str) and under in _NAME_KEYS:
        return unicodedata.normalize("NFC", node)
    if under == "from" and re.fullmatch(r"[\d-]{10}([ T]\d\d:\d\d)?", str(node)):
        return f"{node}:00" if ":" in str(node) else f"{node}T00:00:00"
    if not isinstance(node, dict):
        return node
    lowered = {}
    for key, value in node.items():
        if key.lower() in lowered:
            raise Failure(f"the key '{key.lower()}' is there twice, in different letter case: keep one")
        lowered[key.lower()] = _tidied(value, key.lower())
    return lowered


def _explain_syntax(text: str, error: str) -> str:
    found = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(found[1]) - 1] if found else text.rstrip().rpartition("\n")[2]
    # The line itself is never shown: it may hold a password.
    for pattern, remedy in (
        (r"^\s*```", "remove the lines of backticks that came with the pasted text"),
        (r"[“”‘’]", 'use straight "quotes"'),  # noqa: RUF001
        (r"=\s*-?\d+,\d+\s*(#|$)", "write decimals with a point, as in -22.85"),
        (r"=\s*\.\.\.", "put the value in place of the dots"),
        (r"=\s*[−–]", "write the minus sign as -"),
        (r'=\s*"[^"]*\\', "put a path with backslashes in 'single quotes'"),
        (r"=\s*(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
        (r"=\s*[^\s\"'\[{\d+-]", 'put text in "quotes"'),
    ):
        if re.search(pattern, line[:1000]):
            return f"{error}: {remedy}"
    return error


def _explain(tree: dict[str, Any], error: str) -> str:
    cause, _, path = error.partition(" - at `$")
    steps = [int(index) if index else key for key, index in re.findall(r"\.(\w+)|\[(\d+)\]", path)]
    kind, value = inspect.type_info(Document), tree
    for step in steps:
        kind, value = _child(kind, step), value[step]  # type: ignore[index]
    keys = [step for step in steps if isinstance(step, str)]
    place = " ".join([f"[{keys[0]}]", ".".join(keys[1:])]).strip() if keys else ""

    if unknown := re.match(r"Object contains unknown field `(.*)`", cause, re.DOTALL):
        names = [field.encode_name for field in _struct(kind).fields]
        what = "section" if not place and isinstance(value[unknown[1]], dict | list) else "key"
        key = unknown[1].rpartition("@")[2][:60]  # a URL may have been pasted there
        return f"{place} unknown {what} '{key}': {_home(key) or suggest(key, names)}".strip()
    if missing := re.match(r"Object missing required field `(.*)`", cause):
        return f"{place} needs the key '{missing[1]}': {_describe(_child(kind, missing[1]))}"
    may_be_secret = len(keys) == 1 or _SECRET_PLACES.intersection(keys) or "@" in repr(value)
    return f"{place} must be {_describe(kind)}" + ("" if may_be_secret else f", not {value!r:.60}")


def _home(key: str) -> str:
    """Where a key belongs that stands in the wrong section."""
    sections = [
        f"[{section.name}]"
        for section in _struct(inspect.type_info(Document)).fields
        for choice in _choices(section.type)
        if isinstance(choice, inspect.StructType) and any(field.encode_name == key for field in choice.fields)
    ]
    return f"it belongs under {' or '.join(sections)}" if sections else ""


def _choices(kind: inspect.Type) -> list[inspect.Type]:
    return list(kind.types) if isinstance(kind, inspect.UnionType) else [kind]


def _struct(kind: inspect.Type) -> inspect.StructType:
    return next(choice for choice in _choices(kind) if isinstance(choice, inspect.StructType))


def _child(kind: inspect.Type, step: str | int) -> inspect.Type:
    if isinstance(step, str):
        return next(field.type for field in _struct(kind).fields if field.encode_name == step)
    if isinstance(kind, inspect.TupleType):
        return kind.item_types[step]
    return next(choice.item_type for choice in _choices(kind) if isinstance(choice, inspect.VarTupleType))


def _describe(kind: inspect.Type) -> str:
    if isinstance(kind, inspect.Metadata):
        return str((kind.extra_json_schema or {})["description"])
    if isinstance(kind, inspect.UnionType):
        return " or ".join(_describe(choice) for choice in kind.types if not isinstance(choice, inspect.NoneType))
    if isinstance(kind, inspect.LiteralType):
        return "one of " + ", ".join(map(repr, kind.values))
    if isinstance(kind, inspect.StructType):
        required = ", ".join(f"{field.encode_name} = ..." for field in kind.fields if field.required)
        return f"a table such as {{ {required} }}" if required else "a section"
    return _WANTED[type(kind)]
