"""Against frames that Campbell publishes, and bytes captured from a CR1000 by the authors of PyCampbellCR1000."""

import struct
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.system import files
from station.core.options import ReadOptions
from station.loggers.pakbus import framing
from station.loggers.pakbus.commands import Commands, Refused
from station.loggers.pakbus.fields import FIELD_TYPES, time_text
from station.loggers.pakbus.framing import Deframer, Message, Packet, State
from station.loggers.pakbus.messages import NANO, Kind, Mode, PakBusError, Reader, read_program
from station.loggers.pakbus.rows import Row, read_reply, to_records
from station.loggers.pakbus.tables import Field, Table, choose, read_definitions

MINUTES = Table("Min1", 3, 0x4315, 100, 14, 60 * NANO, (Field(7, "a"), Field(11, "b", dimension=3), Field(13, "c")))


def packet(text):
    (found,) = Deframer().feed(bytes.fromhex(f"BD {text} BD"))
    return found


class Replay:
    """In place of an Exchange."""

    def __init__(self, reply):
        self.reply = reply

    def ask(self, kind, body, **_):
        self.kind, self.body = kind, body(0)
        return self.reply

    def new_transaction(self):
        return 5


def test_our_requests_are_campbells_byte_for_byte():
    assert framing.encode(Packet(1, 4094, State.RING)) == bytes.fromhex("BD 90 01 0F FE 71 D2 BD")
    asked = Replay(bytes(9))
    Commands(asked, 0).clock_s()
    assert framing.encode(Packet(1, 4094, State.READY, Message(asked.kind, 0x17, asked.body), 1)) == bytes.fromhex(
        "BD A0 01 4F FE 10 01 0F FE 17 17 00 00 00 00 00 00 00 00 00 00 B2 B3 BD"
    )
    asked = Replay(bytes(2))
    Commands(asked, 0).collect(MINUTES, Mode.NEWEST, 60)
    assert framing.encode(Packet(1, 4, State.READY, Message(asked.kind, 9, asked.body), 1, 3)) == bytes.fromhex(
        "BD A0 01 70 04 10 01 00 04 09 09 00 00 05 00 03 43 15 00 00 00 3C 00 00 C7 DF BD"
    )


def test_real_replies():
    assert packet("AF FE 00 01 5A 89") == Packet(4094, 1, State.READY)
    hello = packet("A8 02 10 01 08 02 00 01 89 02 00 01 FF FF 24 57")
    assert hello == Packet(2050, 1, State.READY, Message(Kind.HELLO | 0x80, 2, b"\0\1\xff\xff"), 0, 1)
    upload = packet("A8 02 10 01 18 02 00 01 9D 05 0D 00 00 00 6C 8E 14").message
    assert upload == Message(Kind.UPLOAD | 0x80, 5, struct.pack(">BI", 13, 108))
    with pytest.raises(Refused, match="result 13"):
        Commands(Replay(upload.body), 0).tables()


@pytest.mark.parametrize(
    ("frame", "time"),
    [
        ("AF FE 00 01 1F FE 00 01 97 17 00 1B FA 2A 61 C8 00 00 00 04 FA", "2004-11-15 15:14:41"),
        ("A8 02 10 01 18 02 00 01 97 05 00 2A 72 73 0A 3B 02 33 80 8D 6D", "2012-07-26 09:40:26.99"),
    ],
)
def test_real_clock_replies(frame, time):
    message = packet(frame).message
    assert message.kind == Kind.CLOCK | 0x80
    assert time_text(round(Commands(Replay(message.body), 0).clock_s() * 1000) * 10**6) == time


def test_real_definitions_and_records(field_data):
    tables = read_definitions((field_data / "campbell/cr1000_labo.tdf").read_bytes())
    facts = [(table.number, table.name, len(table.fields), table.signature, table.time_code) for table in tables]
    assert facts == [(1, "Status", 122, 0x3888, 14), (2, "Table1", 10, 0x9EA7, 14), (3, "Public", 10, 0xB490, 14)]
    assert {"OSVersion", "PortConfig(8)", "CalGain(18)", "DataFillDays(1,2)"} <= set(tables[0].layout.columns)
    table = choose(tables, "")
    assert (table.name, table.interval_ns, table.capacity, table.record_bytes) == ("Table1", 60 * NANO, 191987, 20)
    assert (table.layout.columns[0], table.layout.units[0]) == ("Batt_Volt_Avg", "Volts")

    reply = read_reply(table, (field_data / "campbell/cr1000_labo_collect_body.bin").read_bytes())
    assert not reply.more
    assert [time_text(row.stamp_ns) for row in reply.rows] == [f"2012-07-26 13:4{minute}:00" for minute in range(6)]
    records = to_records(table, reply.rows)
    assert records.number.tolist() == list(range(89052, 89058))
    assert records.values[0].tolist() == [13.61, 5008, 2506, 2481, 2507, 2526, -201.6, -785.2, 19.08, 121.3]


def test_a_loggers_binary_fields_equal_its_toa5(field_data):
    """The records of a TOB1 file are packed as on the line, but for the byte order of some types."""
    (expected,) = files.read(field_data / "campbell/toa5_all_types.dat", ReadOptions())
    codes = [11, 7, 24, 25, 7, 23, 7, 24, 25, 2, 3, 11, 10, 17, 17, 20, 24, 11]
    lengths = {0: 36, 11: 12, 17: 12}
    named = enumerate(zip(codes, expected.layout.columns, expected.layout.units, strict=True))
    fields = tuple(Field(*field, dimension=lengths.get(at, 1)) for at, field in named)
    table = Table("TOB1_Full", 2, 0, 1, 23, 0, fields)
    data = (field_data / "campbell/tob1_all_types.dat").read_bytes().split(b"\r\n", 5)[5]
    packed = struct.iter_unpack(f"<8sI{table.record_bytes}s", data)
    records = to_records(table, [Row(number, table.stamp.read_ns(stamp), rest) for stamp, number, rest in packed])
    assert (records.layout, records.texts) == (expected.layout, expected.texts)
    np.testing.assert_array_equal(records.values, expected.values)
    np.testing.assert_array_equal(records.stamp_s, expected.stamp_s)


@pytest.mark.parametrize(
    ("code", "data", "value"),
    [
        *[(1, "FE", 254), (4, "FE", -2), (5, "FFFE", -2), (6, "FFFFFFFE", -2), (19, "FEFF", -2), (21, "FEFF", 65534)],
        *[(22, "01000080", 2147483649), (27, "0001", -1), (28, "00000000", 0), (17, "03", "11000000")],
        *[(8, "41800000", 1), (8, "C4C80000", -12.5), (8, "FFFFFFFF", -np.inf), (15, "A03039", -123.45)],
        *[(9, "444B199A", 812.4), (9, "7F800000", np.inf), (18, "3FB999999999999A", 0.1), (16, "6F6B0078", "ok")],
        *[(12, "2A72AB30", "2012-07-26 13:40:00"), (13, "000000000096", "1990-01-01 00:00:01.5")],
    ],
)
def test_the_other_field_types(code, data, value):
    assert FIELD_TYPES[code].read(bytes.fromhex(data)) == value
    assert code == 16 or FIELD_TYPES[code].size == len(data) // 2


@pytest.mark.parametrize(
    ("field", "names"),
    [
        (Field(7, "t", dimension=2, shape=(2,)), "t(1) t(2)"),
        (Field(7, "t", first=8), "t(8)"),
        (Field(7, "t(8)", first=8), "t(8)"),
        (Field(7, "t", first=3, dimension=2, shape=(2, 3)), "t(1,3) t(2,1)"),
        (Field(11, "s", dimension=16, shape=(16,)), "s"),
        (Field(11, "s", first=9, dimension=16, shape=(3, 8)), "s(2) s(3)"),
    ],
)
def test_arrays_are_named_as_in_toa5(field, names):
    assert Table("T", 2, 0, 1, 14, 0, (field,)).layout.columns == tuple(names.split())


@pytest.mark.parametrize("body", ["", "00", "0003 00000007 0000 00", "0003 00000007 0000 2A72AB30 00000000 00"])
def test_every_way_to_say_nothing_new(body):
    assert read_reply(MINUTES, bytes.fromhex(body)) == ([], False, None)


@pytest.mark.parametrize("body", ["0002 00000007 0000 00", "0003 00000007 0001 2A72AB30 00000000 4551 00"])
def test_a_reply_that_does_not_fit_is_an_error(body):
    with pytest.raises(PakBusError, match="makes no sense"):
        read_reply(MINUTES, bytes.fromhex(body))


def test_the_choice_of_table_lists_them():
    tables = [Table(name, 1, 0, 1, 14, 0, ()) for name in ("Status", "Min5", "Daily", "DataTableInfo", "Public")]
    assert choose(tables, "daily").name == "Daily"
    for name in ("", "Hourly", "Public"):
        with pytest.raises(PakBusError, match=r"table to one of Min5, Daily$"):
            choose(tables, name)


@given(st.binary(max_size=998), st.binary(), st.integers(0, 2000))
def test_a_packet_survives_noise_before_it_and_any_split(body, noise, split):
    sent = Packet(0xBC, 0xBD, State.READY, Message(Kind.COLLECT, 0xBD, body))
    data, deframer = noise + framing.encode(sent), Deframer()
    assert (deframer.feed(data[:split]) + deframer.feed(data[split:]))[-1] == sent


@given(st.binary(max_size=200), st.integers(0), st.integers(1, 255))
def test_a_damaged_byte_is_noticed(body, place, flip):
    data = bytearray(framing.encode(Packet(1, 2, State.READY, Message(Kind.COLLECT, 1, body))))
    data[place % len(data)] ^= flip
    assert not any(Deframer().feed(bytes(data)))


fields = st.builds(
    Field,
    st.integers(1, 29),
    st.text(max_size=4),
    st.text(max_size=4),
    st.integers(0, 9),
    st.sampled_from([0, 1, 1, 2, 6, 2**32 - 1]),
    st.lists(st.integers(1, 4), max_size=3).map(tuple),
)


@given(st.lists(fields, max_size=4), st.binary(min_size=8))
def test_any_table_is_read_or_refused(some, data):
    table = Table("T", 2, 0, 1, 14, 0, tuple(some))
    if not table.fault:
        records = to_records(table, [Row(0, 0, (data * table.record_bytes)[: table.record_bytes])])
        assert records.values.shape == (1, len(table.layout.columns))


@pytest.mark.parametrize(
    ("name", "words"), [("", "no usable name"), ("x" * 200_000, "limit")], ids=["empty", "endless"]
)
def test_a_name_that_no_header_can_hold_is_refused(name, words):
    assert words in Table("T", 2, 0, 1, 14, 0, (Field(7, name),)).fault


@given(st.binary())
def test_any_bytes_are_read_or_refused(data):
    with suppress(PakBusError):
        assert all(table.number for table in read_definitions(b"\1" + data))
    with suppress(PakBusError):
        assert "\0" not in read_program(Reader(data)).serial
    with suppress(PakBusError):
        rows = read_reply(MINUTES, bytes.fromhex("0003 00000007 00") + data).rows
        assert len(to_records(MINUTES, rows)) * MINUTES.record_bytes <= len(data)
