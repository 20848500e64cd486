"""Whole calls to the simulated logger, through each thing that can befall it."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gateway.simulator.cr23x import FAULTS, Cr23x
from gateway.system import files
from station.core.options import ReadOptions
from station.core.records import Records
from station.formats.campbell import storage
from station.loggers.cr23x.commands import CallError, Commands
from station.loggers.cr23x.conversation import survey
from tests.cr23x import COLUMNS, JUNE_S, LAYOUT, NAMED, Caller, logger_with, made, rows

NO_YEAR = ReadOptions(("array", "day", "hhmm", *LAYOUT.columns), "101")
TRANSFERS = pytest.mark.parametrize("faults", [(), ("no-binary",)], ids=["binary", "text"])


@pytest.mark.parametrize("fault", sorted(set(FAULTS) - {"new-program", "new-id"}))
@pytest.mark.parametrize("more", [(), ("no-binary",)], ids=["", "text"])
def test_every_dialect_gives_every_record_once_with_no_columns(fault, more):
    device = logger_with(made(0, 300), fault, *more)
    caller = Caller(device, ReadOptions(table="101")).call()
    device.store(made(300, 320))
    assert caller.call().call().rows == rows(made(0, 320))
    assert caller.conversation.memory.binary == (not more and "binary" not in fault)
    assert (caller.skipped, caller.events, device.changes) == ([], [], [])


@pytest.mark.parametrize(
    ("name", "table", "faults"),
    [
        ("mixed_cr23x_gndrad_1min.dat", "213", ()),
        ("mixed_cr23x_gndrad_1min.dat", "213", ("no-binary",)),
        ("mixed_cr10x_ash_creek.dat", "30", ()),
        ("mixed_cr10x_ash_creek.dat", "24", ()),
    ],
)
def test_real_arrays_equal_their_import(field_data, name, table, faults):
    path, options, device = field_data / "campbell" / name, ReadOptions(table=table), logger_with(made(0, 0), *faults)
    for line in path.read_text().split():
        device.store_bytes(storage.encode([float(cell) for cell in line.split(",")]))
    imported = [item for item in files.read(path, options) if isinstance(item, Records)]
    caller = Caller(device, options).call(batches=3).call()
    assert {one.layout for one in caller.records} == {one.layout for one in imported}
    assert len(caller.rows) >= 250
    assert caller.rows == rows(*imported)


@pytest.mark.parametrize("seed", range(3))
@TRANSFERS
def test_a_very_noisy_line_changes_nothing(faults, seed):
    device = logger_with(made(0, 400), "other-arrays", *faults, security_code=1234)
    caller = Caller(device, code=1234, damage_one_in=300, seed=seed).call()
    assert caller.rows == rows(made(0, 400))
    assert caller.damaged_bytes > 20
    assert (caller.skipped, caller.events, device.changes) == ([], [], [])


@pytest.mark.parametrize("wrong", [b"12:00:00C", b"8888A", b"7H", b"2G", b"9F", b"1"])
@pytest.mark.parametrize("letter", "AGFE")
def test_a_command_that_arrives_as_another_is_never_executed(letter, wrong):
    swaps = [wrong]
    device = logger_with(made(0, 60))
    caller = Caller(device, meddle=lambda data: swaps.pop() if swaps and data.endswith(letter.encode()) else data)
    assert caller.call().call().rows == rows(made(0, 60))
    assert (swaps, device.changes) == ([], [])


def test_a_command_left_by_a_cut_call_is_never_executed():
    device = logger_with(made(0, 5))
    assert device.feed(b"\r\r12:00:00C").endswith(b"*12:00:00C")
    assert Caller(device).call().rows == rows(made(0, 5))
    assert device.changes == []


@TRANSFERS
@given(st.lists(st.integers(0, 38), max_size=8))
@settings(max_examples=15)
def test_a_ring_read_in_time_loses_nothing(faults, counts):
    device = logger_with(made(0, 2), *faults, ring_records=40)
    caller, end = Caller(device).call(), 2
    for count in counts:
        device.store(made(end, end := end + count))
        caller.call()
    assert (caller.rows, caller.events) == (rows(made(0, end)), [])


@pytest.mark.parametrize(("stored", "lost"), [(99, 0), (100, 0), (101, 1), (200, 100), (300, 200), (777, 677)])
def test_an_overrun_names_what_was_lost_even_after_whole_laps(stored, lost):
    device = logger_with(made(0, 150), ring_records=100)
    caller = Caller(device).call()
    device.store(made(150, 150 + stored))
    assert caller.call().call().rows == rows(made(50, 150), made(150 + lost, 150 + stored))
    assert caller.kinds == ["records_lost"] * bool(lost)
    if lost == 1:
        assert "between 2017-06-01 12:30:00 and 2017-06-01 12:40:00" in caller.events[0].message


@TRANSFERS
@pytest.mark.parametrize("at_exchange", range(4, 60, 5))
@pytest.mark.parametrize("end", [631, 700], ids=["part of a lap", "a whole lap"])
def test_an_overrun_in_mid_call_splices_nothing_and_is_reported(faults, at_exchange, end):
    device, sent = logger_with(made(0, 400), *faults, ring_records=300), []

    def meddle(data):
        sent.append(data)
        if len(sent) == at_exchange:
            device.store(made(400, end))
        return data

    caller = Caller(device, meddle=meddle).call().call().call()
    assert {tuple(row) for row in caller.rows} <= {tuple(row) for row in rows(made(0, end))}
    stamps_s = [row[0] for row in caller.rows]
    assert stamps_s == sorted(set(stamps_s))
    assert caller.rows[-250:] == rows(made(end - 250, end))
    assert caller.kinds == ["records_lost"] * (stamps_s[-1] - stamps_s[0] > 300 * (len(stamps_s) - 1))


def test_a_logger_that_stores_all_the_while_is_caught_up_with():
    device, end = logger_with(made(0, 600), ring_records=500), [600]

    def meddle(data):
        if data.endswith(b"F"):
            device.store(made(end[0], end[0] + 1))
            end[0] += 1
        return data

    got = Caller(device, meddle=meddle).call().rows
    first = int(got[0][0] - JUNE_S) // 300 - 1
    assert first < 110
    assert got == rows(made(first, first + len(got)))
    assert len(got) > 495


@pytest.mark.parametrize("fault", ["reset-table", "swap"])
@pytest.mark.parametrize(("first", "end"), [(50, 60), (50, 100), (55, 200)])
def test_a_cleared_or_swapped_logger_is_read_from_its_start(fault, first, end):
    device = logger_with(made(0, 50))
    caller = Caller(device).call()
    device.suffer(fault)
    device.store(made(first, end))
    assert caller.call().call().rows == rows(made(0, 50), made(first, end))
    assert caller.kinds == ["logger_changed"] + ["records_lost"] * (first > 50)


def test_an_empty_memory_is_no_error_and_its_clearing_is_told():
    device = logger_with(made(0, 0))
    caller = Caller(device, ReadOptions()).call()
    device.store(made(0, 3))
    caller.call()
    device.suffer("reset-table")
    assert (caller.call().call().rows, caller.kinds) == (rows(made(0, 3)), ["logger_changed"])


def test_a_swap_for_a_twin_with_a_full_ring_shows_in_its_stamps():
    caller = Caller(logger_with(made(0, 150), ring_records=100)).call()
    caller.device = logger_with(made(7, 160), ring_records=100)
    assert (caller.call().rows[100:], caller.kinds) == (rows(made(60, 160)), ["logger_changed"])


def test_a_new_program_with_no_columns_loses_no_record():
    device = logger_with(made(0, 10))
    caller = Caller(device, ReadOptions()).call()
    device.suffer("new-program")
    for number in range(10, 13):
        device.store(made(number, number + 1))
        caller.call()
    assert caller.rows == rows(made(0, 10)) + [[*row, 12.5] for row in rows(made(10, 13))]
    assert (caller.kinds, caller.skipped) == (["logger_changed"], [])


def test_mended_columns_read_the_memory_again():
    device = logger_with(made(0, 10))
    device.suffer("new-program")
    device.store(made(10, 20))
    caller = Caller(device).call()
    assert (caller.rows, len(caller.skipped), caller.kinds) == (rows(made(0, 10)), 10, ["logger_changed"])
    assert "7 fields, but `columns` names 6" in caller.skipped[0].reason
    caller.options = ReadOptions((*COLUMNS, "battery"), "101")
    assert caller.call().rows[10:] == [[*row, 12.5] for row in rows(made(10, 20))]


def test_a_new_id_is_told_and_a_mended_table_reads_it():
    device = logger_with(made(0, 10))
    caller = Caller(device).call()
    device.suffer("new-id")
    device.store(made(10, 30))
    assert "but 102 has" in caller.call().events[0].message
    caller.options = ReadOptions(COLUMNS, "102")
    assert caller.call().rows == rows(made(0, 30))


def test_an_array_caught_half_stored_is_read_whole_later():
    device = logger_with(made(0, 3))
    array = storage.encode([101, 2017, 152, 20, *made(3, 4).values[0]])
    device.store_bytes(array[:-2])
    caller = Caller(device, ReadOptions()).call()
    device.store_bytes(array[-2:])
    assert (caller.call().rows, caller.events, caller.skipped) == (rows(made(0, 4)), [], [])


def test_an_array_damaged_in_memory_is_no_record():
    device = logger_with(made(0, 3))
    device.store_bytes(storage.encode([101, 2017, 152, 20, 1]) + bytes.fromhex("3c39 0001"))
    device.store(made(4, 6))
    caller = Caller(device).call()
    assert (caller.rows, len(caller.skipped)) == (rows(made(0, 3), made(4, 6)), 1)


@pytest.mark.parametrize(
    ("count", "step_s", "faults"),
    [(4400, 21600, ()), (4400, 21600, ("midnight-zero",)), (1500, 86400, ()), (1500, 86400, ("no-binary",))],
)
def test_years_of_arrays_with_no_year_are_dated_from_the_clock_across_restarts(count, step_s, faults):
    device = logger_with(made(0, count, step_s), "no-year", *faults)
    caller = Caller(device, NO_YEAR).call(batches=2).call(batches=3).call()
    assert caller.rows == rows(made(0, count, step_s))
    assert caller.records[0].layout.columns == LAYOUT.columns


def test_the_new_year_comes_to_arrays_with_no_year():
    eve_s = 1483228800 - 900  # 2016, a leap year, ends
    device = logger_with(made(0, 0), "no-year")
    caller = Caller(device, NO_YEAR)
    for number in range(6):
        device.store(made(number, number + 1, start_s=eve_s))
        caller.call()
    assert caller.rows == rows(made(0, 6, start_s=eve_s))


@pytest.mark.parametrize(
    ("options", "code", "remedy"),
    [
        (NAMED, 0, "security_code"),
        (NAMED, 4321, "security_code"),
        (ReadOptions(table="7"), 1234, "no array 7: set .* one of 101, 202, 302"),
        (ReadOptions(table="Min5"), 1234, "must be an array's id"),
        (ReadOptions(), 1234, "several arrays: set .* one of 101, 202"),
        (ReadOptions(("timestamp", "ghi")), 1234, "table to one of"),
        (ReadOptions(("timestamp", "ghi"), "101"), 1234, "array first"),
    ],
)
def test_wrong_settings_get_their_remedy(options, code, remedy):
    caller = Caller(logger_with(made(0, 50), "other-arrays", security_code=1234), options, code)
    for _ in range(2):
        with pytest.raises(CallError, match=remedy):
            caller.call()
    caller.options, caller.code = NAMED, 1234
    assert caller.call().rows == rows(made(0, 50))


def test_a_locked_logger_that_hangs_up_in_mid_call_is_unlocked_again():
    device = logger_with(made(0, 300), security_code=77)
    caller = Caller(device, code=77).call(between=lambda: device.suffer("hang-up"))
    assert (caller.rows, caller.conversation.memory.binary) == (rows(made(0, 300)), True)


@given(st.lists(st.sampled_from([b"", b"*", b"A", b"\r\n*", b"C0000\r\n*"]) | st.binary(max_size=20), min_size=1))
def test_whatever_else_answers_gets_an_error_after_a_bounded_number_of_tries(answers):
    asks = []
    with pytest.raises(CallError):
        Commands(lambda ask: asks.append(ask) or answers[len(asks) % len(answers)]).status()
    assert len(asks) < 200


@given(st.binary(max_size=300), st.sampled_from([NAMED, NO_YEAR, ReadOptions()]))
def test_any_memory_is_read_without_a_crash(data, options):
    device = logger_with(made(0, 3))
    device.store_bytes(b"\xfc\x65" + data[: len(data) // 2 * 2])
    with suppress(CallError):
        Caller(device, options).call().call()
    assert device.changes == []


def test_record_bytes_fill_most_of_the_line():
    records = made(0, 3000)
    caller = Caller(logger_with(records)).call()
    record_bytes = sum(len(storage.encode([101, 2017, 1, 5, *values])) for values in records.values)
    assert record_bytes / caller.line_bytes > 0.85


@pytest.mark.parametrize("faults", [(), ("no-binary",), ("no-year",), ("short-year",)])
def test_a_survey_needs_no_settings(faults):
    device = logger_with(made(0, 500), "other-arrays", *faults)
    _, (five, hourly) = survey(Commands(Caller(device).exchange), ReadOptions())
    assert [(one.newest.layout.table, one.interval_s) for one in (five, hourly)] == [("101", 300), ("202", 3600)]
    assert rows(five.newest) == rows(made(488, 500))


@pytest.mark.parametrize(("faults", "year"), [((), "24"), (("long-year",), "2024")])
def test_the_clock_is_set_in_the_form_in_which_it_is_read(faults, year):
    device = logger_with(made(0, 1), *faults)
    commands = Commands(Caller(device).exchange)
    commands.set_clock(lambda: 1709210096)
    assert (device.changes, commands.clock().time_s) == ([f"{year}:060:12:34:56C"], 1709210096)


def test_labels_name_the_fields_and_choose_the_finest_array():
    blocks = {"202 Output_Table 60.00 Min": ["Batt"], "101 Output_Table 5.00 Min": ["Rg_AVG", "T_AVG"]}
    labels = "\n".join(
        f"{opening}\n"
        + "".join(f"{at} {name} L\n" for at, name in enumerate(["id", "Day_RTM", "Hour_Minute_RTM", *names], 1))
        for opening, names in blocks.items()
    )
    caller = Caller(logger_with(made(0, 50), "other-arrays", "no-year"), ReadOptions(labels=labels)).call()
    assert (caller.rows, caller.records[0].layout.columns) == (rows(made(0, 50)), ("Rg_AVG", "T_AVG"))


def test_an_unknown_fault_lists_the_known():
    with pytest.raises(ValueError, match="no-binary"):
        Cr23x(LAYOUT).suffer("rain")
