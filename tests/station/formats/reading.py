"""What the tests of files and lines share."""

import struct
from datetime import UTC, datetime

from station.core.records import Records, Skipped
from station.formats.files import ReadOptions, read_file
from station.loggers.lines import LineReader

HEADER = (
    '"TOA5","Site","CR1000","1","CR1000.Std.32","CPU:solar.CR1","1","Min5"\r\n'
    '"TIMESTAMP","RECORD","SlrW_Avg","AirT"\r\n"TS","RN","W/m²","°C"\r\n"","","Avg","Smp"\r\n'
)
TOB1_HEADER = (
    '"TOB1","Site","CR1000","1","CR1000.Std.32","CPU:solar.CR1","1","Min5"\r\n'
    '"SECONDS","NANOSECONDS","RECORD","SlrW_Avg","AirT"\r\n"SECONDS","NANOSECONDS","RN","W/m²","°C"\r\n'
    '"","","","Avg","Smp"\r\n"ULONG","ULONG","ULONG","IEEE4","FP2"\r\n'
).encode("latin-1")


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


class Result:
    def __init__(self, items):
        self.items = list(items)
        self.batches = [item for item in self.items if isinstance(item, Records)]
        self.skipped = [item for item in self.items if isinstance(item, Skipped)]
        self.layouts = list(dict.fromkeys(batch.layout for batch in self.batches))
        self.stamps = [stamp for batch in self.batches for stamp in batch.stamp_s.tolist()]

    @property
    def layout(self):
        (layout,) = self.layouts
        return layout

    @property
    def numbers(self):
        return [None if number != number else number for batch in self.batches for number in batch.number.tolist()]

    @property
    def cells(self):
        """A list for each record: its numbers, its texts, and None for the rest."""
        return [
            [
                value if value == value else (column in batch.texts and batch.texts[column][row]) or None
                for column, value in enumerate(values)
            ]
            for batch in self.batches
            for row, values in enumerate(batch.values.tolist())
        ]

    @property
    def rows(self):
        return list(zip(self.stamps, self.cells, strict=True))


def as_bytes(data):
    return data.encode() if isinstance(data, str) else data


def read(data, **options):
    return Result(read_file(lambda: [as_bytes(data)], ReadOptions(**options)))


def listen(*pieces, header="", **options):
    reader = LineReader(ReadOptions(**options), header)
    return Result([item for piece in pieces for item in reader.feed(as_bytes(piece))] + reader.idle())


def tob1_record(number, value):
    """Five minutes apart, from 2024-06-13 12:00."""
    seconds = int(at("2024-06-13 12:00") - at("1990-01-01")) + 300 * number
    return struct.pack("<IIIf", seconds, 0, number, value) + b"\x45\x51"
