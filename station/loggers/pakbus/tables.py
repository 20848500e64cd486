"""Table definitions, which a logger gives as the file .TDF."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from station.core.arrays import DAY_S
from station.core.options import MAX_COLUMNS
from station.core.records import FormatError, Layout
from station.formats.text.headers import toa5_header
from station.loggers.pakbus.fields import FIELD_TYPES, TEXT_CODES, TIME_TYPES, FieldType, TimeType
from station.loggers.pakbus.messages import NANO, Garbled, PakBusError, Reader
from station.loggers.signature import signature

_MAX_RECORD_BYTES = 1 << 16
_MAX_TABLES = 300
_MAX_NAME_CHARACTERS = 255  # an array repeats its name and unit for each element
_MAX_DIMENSIONS = 8
_BUILT_IN = {
    "status",
    "public",
    "datatableinfo",
    "settings",
    "consttable",
    "cpistatus",
    "inlocs",
    "errorlog",
    "timeset",
}


class Field(NamedTuple):
    code: int
    name: str
    units: str = ""
    first: int = 1  # the index of its first element in the program's array
    dimension: int = 1  # elements, or bytes of text
    shape: tuple[int, ...] = ()  # of that array; for text, the last is the length of one string


class Column(NamedTuple):
    name: str
    units: str
    type: FieldType


@dataclass(frozen=True)
class Table:
    name: str
    number: int
    signature: int
    capacity: int  # records
    time_code: int
    interval_ns: int  # 0 if every record has its own stamp
    fields: tuple[Field, ...]

    @cached_property
    def stamp(self) -> TimeType:
        if self.time_code not in TIME_TYPES:
            raise self._unreadable(f"stamps of the unknown type {self.time_code}")
        return TIME_TYPES[self.time_code]

    @cached_property
    def columns(self) -> list[Column]:
        columns: list[Column] = []
        for field in self.fields:
            if max(len(field.name), len(field.units)) > _MAX_NAME_CHARACTERS or len(field.shape) > _MAX_DIMENSIONS:
                raise self._unreadable(
                    f"a field past the limit of {_MAX_NAME_CHARACTERS} characters or {_MAX_DIMENSIONS} dimensions"
                )
            if field.code not in FIELD_TYPES:
                raise self._unreadable(f"a field, {field.name}, of the unknown type {field.code}")
            kind = FIELD_TYPES[field.code]
            if field.code in TEXT_CODES:
                field, length = _as_strings(field)
                kind = kind._replace(size=length)
            if len(columns) + field.dimension > MAX_COLUMNS - 2:
                raise self._unreadable(f"more than {MAX_COLUMNS} columns")
            columns += [Column(name, field.units, kind) for name in _element_names(field)]
        if not 0 < sum(column.type.size for column in columns) <= _MAX_RECORD_BYTES:
            raise self._unreadable(f"records that are empty, or longer than {_MAX_RECORD_BYTES} bytes")
        return columns

    @cached_property
    def record_bytes(self) -> int:
        return sum(column.type.size for column in self.columns)

    @cached_property
    def layout(self) -> Layout:
        """Read from the header that its TOA5 file would have, so that the two can't differ."""
        rows = (
            ["TOA5"] * 7 + [self.name],
            ["TIMESTAMP", "RECORD", *(column.name for column in self.columns)],
            ["TS", "RN", *(column.units for column in self.columns)],
        )
        try:
            header = toa5_header([",".join('"' + cell.replace('"', '""') + '"' for cell in row) for row in rows])
        except FormatError:
            header = None
        if header is None or len(header[0].layout.columns) != len(self.columns):
            raise self._unreadable("a field with no usable name")
        if not self.interval_ns:
            return header[0].layout
        return replace(header[0].layout, stamps="interval" if self.interval_ns % (DAY_S * NANO) else "day-end")

    @property
    def fault(self) -> str:
        """Why its records can't be read; empty if they can."""
        try:
            _ = self.stamp, self.layout
        except PakBusError as error:
            return str(error)
        return ""

    def _unreadable(self, what: str) -> PakBusError:
        return PakBusError(f"the table {self.name} has {what}: name another as [logger] table, or change the program")


def read_definitions(data: bytes) -> list[Table]:
    reader = Reader(data)
    if (version := reader.number(1)) != 1:
        raise Garbled(f"table definitions of version {version}")
    tables: list[Table] = []
    while reader.left:
        if len(tables) == _MAX_TABLES:
            raise Garbled(f"more tables than the limit of {_MAX_TABLES}")
        start = reader.at
        name, capacity, time_code = reader.text(), reader.number(4), reader.number(1)
        _, interval_ns = reader.span_ns(), reader.span_ns()
        fields = []
        while code := reader.number(1):
            fields.append(_read_field(code & 0x7F, reader))  # the top bit means read-only
        signed = signature(data[start : reader.at])
        tables.append(Table(name, len(tables) + 1, signed, capacity, time_code, interval_ns, tuple(fields)))
    return tables


def data_tables(tables: list[Table]) -> list[Table]:
    """Those that the logger's program fills."""
    return [table for table in tables if table.name.lower() not in _BUILT_IN]


def choose(tables: list[Table], name: str) -> Table:
    """By its name in any letter case or, with no name, the only one."""
    offered = data_tables(tables)
    found = [table for table in offered if not name or table.name.lower() == name.lower()]
    if len(found) == 1:
        return found[0]
    if not offered:
        raise PakBusError("the logger has no data table: check that its program is running")
    fault = f"the logger has no table {name}" if name else "the logger has several tables"
    raise PakBusError(f"{fault}: set [logger] table to one of {', '.join(table.name for table in offered)}")


def _read_field(code: int, reader: Reader) -> Field:
    name = reader.text()
    while reader.text():  # aliases
        pass
    _processing, units, _description = reader.text(), reader.text(), reader.text()
    first, dimension = reader.number(4), reader.number(4)
    return Field(code, name, units, first, dimension, tuple(iter(lambda: reader.number(4), 0)))


def _as_strings(field: Field) -> tuple[Field, int]:
    """A text field counted in strings, and the bytes of each."""
    length = field.shape[-1] if field.shape and field.dimension % field.shape[-1] == 0 else max(field.dimension, 1)
    # The first index may count characters or strings.
    first = field.first if (field.first - 1) % length else (field.first - 1) // length + 1
    return field._replace(first=first, dimension=field.dimension // length, shape=field.shape[:-1]), length


def _element_names(field: Field) -> list[str]:
    if field.dimension == 1 and (field.name.endswith(")") or (field.first <= 1 and field.shape in ((), (1,)))):
        return [field.name]
    names = []
    for element in range(field.dimension):
        place, indices = max(field.first - 1, 0) + element, list[int]()
        for size in reversed(field.shape[1:]):
            place, index = divmod(place, size)
            indices.insert(0, index + 1)
        names.append(f"{field.name}({','.join(map(str, [place + 1, *indices]))})")
    return names
