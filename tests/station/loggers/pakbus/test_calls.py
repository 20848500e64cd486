"""Whole calls, through what befalls a logger and its line."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gateway.simulator.cr1000 import FAULTS
from gateway.system import files
from station.core.options import ReadOptions
from station.loggers.pakbus import framing
from station.loggers.pakbus.framing import Message, Packet, State
from station.loggers.pakbus.messages import Kind, PakBusError
from tests.station.loggers.pakbus.calls import START_S, Call, cells, is_kind, made, reply_to

ERASING = ("new-program", "reset-table", "swap")


@pytest.mark.parametrize("name", ["station_daily", "all_types", "namitambo_synop", "amf2_skyrad_1min"])
def test_records_equal_those_of_the_toa5_file(field_data, name):
    expected = next(iter(files.read(field_data / f"campbell/toa5_{name}.dat", ReadOptions())))
    call = Call(expected)
    assert call.poll() == []
    assert {part.layout for part in call.records} == {expected.layout}
    np.testing.assert_array_equal(cells(*call.records), cells(expected))
    assert call.records[0].number[0] == expected.number[0]
    for column, texts in expected.texts.items():
        assert [text for part in call.records for text in part.texts.get(column, [""] * len(part))] == texts


@pytest.mark.parametrize("width", [1, 4, 20, 65, 300])
def test_catching_up_fills_the_line(width):
    records = made(0, 40000 // width, width=width)
    call = Call(records)
    call.poll()
    assert cells(*call.records) == cells(records)
    assert len(records) * call.logger.record_bytes / 960 / call.time_s > 0.7


def test_definitions_are_fetched_once_and_the_address_found():
    call = Call(made(0, 5), own_address=77)
    call.poll()
    uploads = call.count(Kind.UPLOAD)
    call.logger.store(made(5, 1))
    assert call.poll() + call.poll() == []
    assert (call.count(Kind.UPLOAD), call.exchange.address) == (uploads, 77)
    assert cells(*call.records) == cells(made(0, 6))


@pytest.mark.parametrize("fault", sorted(set(FAULTS) - set(ERASING)))
def test_faults_that_cost_nothing(fault):
    call = Call(made(0, 50))
    call.poll()
    call.logger.suffer(fault)
    call.logger.store(made(50, 50))
    assert call.poll() == []
    assert cells(*call.records) == cells(made(0, 100))
    assert call.count(Kind.HELLO | 0x80) == 1 + (fault == "unasked-hello")


@pytest.mark.parametrize("fault", ERASING)
@pytest.mark.parametrize("since", [0, 3, 9, 10, 11, 200])
def test_an_erased_table_whether_or_not_its_numbers_have_passed_ours(fault, since):
    call = Call(made(0, 10))
    call.poll()
    call.logger.store(made(10, 4))
    call.logger.suffer(fault)
    call.logger.store(made(14, since))
    news = call.poll()
    call.logger.store(made(14 + since, 2))
    assert news + call.poll() + call.poll() == ["logger_changed", "records_lost"]
    assert {"new-program": "new program", "reset-table": "was reset", "swap": "10002"}[fault] in call.news[0][1]
    assert "up to 4 records of Min5 lost, between 2024-06-01 00:45:00 and 2024-06-01 01:10:00" in call.news[1][1]
    assert cells(*call.records) == cells(made(0, 10), made(14, since + 2))


@pytest.mark.parametrize("fault", ERASING)
def test_a_table_erased_in_mid_call(fault):
    call = Call(made(0, 100))

    def erase(packet, answer):
        if is_kind(packet, Kind.COLLECT) and call.count(Kind.COLLECT) == 1:
            call.logger.suffer(fault)
            call.logger.store(made(100, 100))
        return answer

    call.meddle = erase
    assert call.poll()[:2] == ["logger_changed", "records_lost"]
    assert cells(*call.records) == cells(made(0, 31), made(100, 100))


@pytest.mark.parametrize("number", [0, 2**32 - 12])
@pytest.mark.parametrize(("since", "lost"), [(49, 0), (50, 0), (51, 1), (80, 30)])
def test_an_overrun_ring_and_numbers_that_wrap(number, since, lost):
    call = Call(made(0, 10, number), ring_records=50)
    call.poll()
    call.logger.store(made(10, since))
    assert call.poll() == ["records_lost"] * (lost > 0)
    assert all(message.startswith(f"{lost} record") for _, message, _ in call.news)
    assert cells(*call.records) == cells(made(0, 10), made(10 + lost, since - lost))


@settings(max_examples=40)
@given(st.lists(st.tuples(st.integers(-50, 50), st.integers(0, 40), st.booleans()), max_size=8), st.booleans())
def test_gaps_and_a_clock_set_back_lose_and_repeat_nothing(runs, fragments):
    parts, at = [made(0, 31, 2**32 - 40)], 31
    call = Call(parts[0])
    call.poll()
    if fragments:
        call.logger.suffer("fragments")
    for jump, count, poll in runs:
        parts.append(made(at + jump, count))
        call.logger.store(parts[-1])
        at += jump + count
        assert not poll or call.poll() == []
    assert call.poll() == []
    assert cells(*call.records) == cells(*parts)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("delay_s", [0, 2])
def test_a_noisy_and_slow_line(seed, delay_s):
    call = Call(made(0, 2000), noise=1 / 1000, seed=seed, delay_s=delay_s)
    assert call.poll() == []
    assert cells(*call.records) == cells(made(0, 2000))
    assert call.count(Kind.COLLECT) < 2.5 * 2000 / 31


def test_a_damaged_reply_is_asked_for_again_at_once():
    call = Call(made(0, 2), address=1)
    call.meddle = lambda _, answer: answer[:5] + answer[6:] if len(call.sent) == 1 else answer
    assert call.commands.clock_s() == START_S + 300
    assert call.time_s < 0.2


@pytest.mark.parametrize(
    ("answer", "remedy", "within_s"),
    [
        (lambda _: b"", "does not answer: check its power", 10),
        (lambda _: b"\xbdnoise" * 50, "no whole answer", 45),
        (lambda _: b"no frame" * 50000, "no whole answer", 450),
        (lambda packet: reply_to(packet, b"\x09\0\x1e", Kind.PLEASE_WAIT), "asks us to wait", 125),
        (lambda packet: reply_to(packet, b"\2"), "result 2", 5),
        (lambda packet: reply_to(packet, b"\7"), "rejects its own", 5),
        (lambda packet: reply_to(packet, b"\0\1"), "gives none", 5),
        (lambda packet: reply_to(packet, b"\4\0\0\0\0\x09%c" % packet.message[1], Kind.UNDELIVERED), "code 4", 5),
    ],
)
def test_a_failed_read_is_an_error_and_keeps_what_came_before(answer, remedy, within_s):
    call = Call(made(0, 100))
    call.meddle = lambda packet, real: (
        answer(packet) if is_kind(packet, Kind.COLLECT) and call.count(Kind.COLLECT) > 1 else real
    )
    with pytest.raises(PakBusError, match=remedy):
        call.poll()
    assert call.time_s < within_s
    assert cells(*call.records) == cells(made(0, 31))


@pytest.mark.parametrize("address", [None, 9])
def test_nobody_there(address):
    call = Call(made(0, 1), address=address)
    call.meddle = lambda *_: b""
    with pytest.raises(PakBusError, match="does not answer"):
        call.poll()
    assert call.time_s < 5


def test_the_security_code():
    with pytest.raises(PakBusError, match="security_code"):
        Call(made(0, 2), security_code=1234).poll()
    call = Call(made(0, 2), security_code=1234, code=1234)
    call.poll()
    assert cells(*call.records) == cells(made(0, 2))


@pytest.mark.parametrize("lost", ["nothing", "reply", "command"])
def test_a_clock_change_is_never_repeated(lost):
    call = Call(made(0, 1), address=1)
    feed = call.logger.feed
    call.logger.feed = lambda data: feed(b"" if lost == "command" and len(call.sent) == 2 else data)
    call.meddle = lambda _, answer: b"" if lost == "reply" and len(call.sent) == 2 else answer
    assert call.commands.move_clock(-90) == (lost != "command")
    assert call.commands.clock_s() == START_S - 90 * (lost != "command")


def test_unasked_packets_are_answered_and_not_taken_for_the_reply():
    call = Call(made(0, 1), address=1)
    unasked = [
        Packet(4088, 1, State.RING),
        Packet(4088, 1, message=Message(0x11B, 1, b"set a value")),
        Packet(4000, 1, message=Message(Kind.CLOCK | 0x80, 1, bytes(9))),
        Packet(4088, 2, message=Message(Kind.CLOCK | 0x80, 1, bytes(9))),
        Packet(4088, 1, message=Message(Kind.CLOCK | 0x80, 99, bytes(9))),
    ]
    call.meddle = lambda _, answer: b"".join(map(framing.encode, unasked)) * (len(call.sent) == 1) + answer
    assert call.commands.clock_s() == START_S
    assert call.sent[1] == Packet(1, 4088, State.READY)
    assert call.sent[2].message == Message(Kind.UNDELIVERED, 0, b"\4\x1f\xf8\0\1\x1b\1set a value")
