"""One stamp, from whatever columns carry it."""

from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from station.core.records import FormatError
from tests.station.formats.reading import at, read


def hours(time):
    return time.hour + time.minute / 60


def spreadsheet_days(time):
    return (time - datetime(1899, 12, 30)) / timedelta(days=1)


DATES = {
    "date": lambda time: f"{time:%Y-%m-%d}",
    "YYYYMMDD": lambda time: f"{time:%Y%m%d}",
    "Data (DD/MM/AAAA)": lambda time: f"{time:%d/%m/%Y}",
    "DATE (MM/DD/YYYY)": lambda time: f"{time:%m/%d/%Y}",
    "Ano;Dia": lambda time: f"{time.year};{time.timetuple().tm_yday}",
    "Dia Juliano;Ano": lambda time: f"{time:%j;%Y}",
    "Year;Day of year": lambda time: f"{time.year}.0;{time.timetuple().tm_yday}.0",
    "YY;MM;DD": lambda time: f"{time:%y;%m;%d}",
    "Dia;Mês;Ano": lambda time: f"{time.day};{time:%b;%Y}",
    "Data": lambda time: f"{int(spreadsheet_days(time))}",
}
TIMES = {
    "time": lambda time: f"{time:%H:%M}",
    "Horario": lambda time: f"{time.hour * 100 + time.minute}",
    "Hora": lambda time: f"{time.hour * 60 + time.minute}",
    "minute of day": lambda time: f"{time.hour * 60 + time.minute}",
    "Hour": lambda time: f"{hours(time):.3f}",
    "Hora decimal": lambda time: f"{hours(time):.2f}".replace(".", ","),
    "Time": lambda time: f"{hours(time) / 24:.6f}",
    "TIME": lambda time: f"{time:%H.%M}",
    "Zeit": lambda time: f"{time:%H%M%S}",
    "LST": lambda time: f"{time.hour * 100 + time.minute}",
    "kello": lambda time: f"{time:%H:%M}",
    "HH;MM;SS": lambda time: f"{time.hour};{time.minute};0",
    "Time;AM/PM": lambda time: f"{time:%I:%M;%p}",
    "hour;minute;": lambda time: f"{time:%I;%M};{'ap'[time.hour // 12]}.m.",
    "time of day": lambda time: f"{time:%I:%M} {'ap'[time.hour // 12]}",
}
WHOLE = {
    "TIMESTAMP_END": lambda time: f"{time:%Y%m%d%H%M}",
    "Data e hora": lambda time: f"{spreadsheet_days(time):.5f}".replace(".", ","),
    "year;doy": lambda time: f"{time.year};{time.timetuple().tm_yday + hours(time) / 24:.4f}",
    "timestamp": lambda time: f"{time.replace(tzinfo=UTC).timestamp():.0f}",
    "unix time (ms)": lambda time: f"{time.replace(tzinfo=UTC).timestamp() * 1000:.0f}",
    "DateTime": lambda time: f"{time:%Y-%m-%d %p %I:%M}",
}
SPELLINGS = st.one_of(
    st.sampled_from(list(WHOLE.items())).map(lambda whole: [whole]),
    st.tuples(st.sampled_from(list(DATES.items())), st.sampled_from(list(TIMES.items()))),
)


@given(
    SPELLINGS,
    st.dates(datetime(1995, 1, 1).date(), datetime(2029, 1, 1).date()),
    st.integers(0, 23),
    st.sampled_from([1, 5, 10, 30, 60, 180]),
)
def test_any_spelling_gives_the_same_stamps(parts, day, hour, step_min):
    times = [datetime(day.year, day.month, day.day, hour) + timedelta(minutes=step_min * row) for row in range(130)]
    header = ";".join(["station", *(name for name, _ in parts), "x"])
    result = read("\n".join([header, *(";".join(["A1", *(spell(time) for _, spell in parts), "7"]) for time in times)]))
    assert (result.stamps, result.skipped) == ([at(str(time)) for time in times], [])
    assert (result.layout.columns, result.layout.stamps) == (("station", "x"), "interval")


@pytest.mark.parametrize(("name", "offset_h"), [("BRT", -3), ("UTC", 0), ("CET", 1), ("IST", None)])
def test_a_time_column_named_after_its_zone(name, offset_h):
    result = read(f"date,{name},x\n2024-06-13,12:00,1\n2024-06-13,12:10,2\n")
    assert (result.stamps[1], result.layout.utc_offset_h) == (at("2024-06-13 12:10"), offset_h)


def test_ten_digits_are_a_date_with_its_hour_or_unix_seconds():
    assert read("time,x\n2024061312,1\n2024061313,1\n").stamps[0] == at("2024-06-13 12:00")
    unix = read("time,x\n1718280000,1\n1718280060,1\n")
    assert (unix.stamps[0], unix.layout.utc_offset_h) == (at("2024-06-13 12:00"), 0)


@pytest.mark.parametrize("name", ["Min", "HR", "n"])
def test_a_value_beside_a_date_is_not_taken_for_its_time(name):
    result = read(f"date,{name}\n" + "".join(f"2024-06-{day},{day}\n" for day in range(10, 20)))
    assert (result.layout.stamps, result.layout.columns) == ("date", (name,))


def test_a_flag_beside_the_time_is_not_taken_for_am():
    result = read("time,flag,x\n2024-06-13 12:00,A,1\n2024-06-13 12:10,A,1\n")
    assert (result.stamps[0], result.layout.columns) == (at("2024-06-13 12:00"), ("flag", "x"))


def test_columns_name_the_parts_of_a_stamp_for_rows_with_no_header():
    result = read("2024,6,13,12,0,5\n2024,6,13,12,5,6\n", columns=("year", "month", "day", "hour", "minute", "x"))
    assert result.rows == [(at("2024-06-13 12:00"), [5]), (at("2024-06-13 12:05"), [6])]


@pytest.mark.parametrize("times", [["12:00"] * 5, ["09:00"] * 2, ["09:05", "08:50", "18:00", "07:00", "23:59"]])
def test_daily_rows_are_of_the_date_that_they_bear(times):
    result = read("Data;Hora;x\n" + "".join(f"1{3 + day}/06/2024;{time};1\n" for day, time in enumerate(times)))
    assert (result.layout.stamps, result.stamps[:2]) == ("date", [at("2024-06-13"), at("2024-06-14")])
    assert ["the date that it bears" in line.reason for line in result.skipped if line.kept] == [True]


@pytest.mark.parametrize("header", ["time_end,x\n", "TIMESTAMP,x\nTS,MJ/m^2\n,Tot\n", "TIMESTAMP,RECORD\n"])
def test_a_loggers_daily_stamp_closes_its_day(header):
    assert read(header + "2024-06-13 00:00,1\n2024-06-14 00:00,2\n").layout.stamps == "day-end"


def test_names_over_several_rows_and_units_in_any_of_those_below():
    text = "\t\tTemp\tSolar\nDate\tTime\tOut\tRad.\n\t\tmean\tmean\n\t\t°C\tW/m2\n14/03/2024\t1:00 p\t22.1\t800\n"
    result = read(text + text.partition("\n")[2])
    assert (result.layout.columns, result.layout.units) == (("Temp > Out", "Solar > Rad."), ("°C", "W/m2"))
    assert result.rows == [(at("2024-03-14 13:00"), [22.1, 800])] * 2


def test_rows_of_ports_above_the_names_are_a_title():
    text = "z6-1,Port 1,Port 1\n# Records: 1,ATMOS,ATMOS\nTimestamps, W/m² Solar,°C Air\n03/14/2024 1:00:00 PM,800,22\n"
    assert read(text).layout.columns == ("W/m² Solar", "°C Air")


@pytest.mark.parametrize(
    "header", ["date time rad (W/m2) temp", "timestamp rad(W/m2) temp", "# Date   Time   solar rad [W/m2]   air temp"]
)
@pytest.mark.parametrize("clock", ["%H:%M", "%I:%M %p"])
def test_cells_between_spaces(header, clock):
    times = [datetime(2024, 6, 13, hour) for hour in (11, 12, 13)]
    result = read(
        f"Estação 1\n{header}\n" + "".join(f" {time:%Y-%m-%d} {time:{clock}}   812.5  -2\n" for time in times)
    )
    assert result.rows == [(at(str(time)), [812.5, -2]) for time in times]
    assert result.layout.units == ("W/m2", "")


@pytest.mark.parametrize(
    ("cell", "hours"), [("6:45", 6.75), ("06:45:00", 6.75), ("6h45", 6.75), ("6 h", 6), ("6,5", 6.5)]
)
def test_sunshine_as_hours_and_minutes(cell, hours):
    assert read(f"Data;Insolação (h)\n13/06/2024;{cell}\n").cells == [[hours]]


def test_a_time_among_radiation_stays_text():
    assert read("time,ghi_w_m2\n2024-06-13 12:00,12:30\n").cells == [["12:30"]]


def test_a_day_that_does_not_exist_costs_its_row():
    result = read("year,doy,x\n2023,365,1\n2023,366,2\n2024,366,3\n")
    assert (result.stamps, result.skipped[0].reason) == (
        [at("2023-12-31"), at("2024-12-31")],
        "there is no day 366 in 2023",
    )


def test_the_header_gives_the_order_of_a_date_only_where_the_dates_leave_it_open():
    assert read("Date (mm/dd/yyyy),x\n01/02/2024,1\n").stamps == [at("2024-01-02")]
    assert read("Date (mm/dd/yyyy),x\n01/02/2024,1\n13/02/2024,1\n").stamps[0] == at("2024-02-01")
    with pytest.raises(FormatError, match="date_order"):
        read("Date,x\n01/02/2024,1\n")
