import calendar

import pytest
from hypothesis import given
from hypothesis import strategies as st

from station.core.records import FormatError
from tests.station.formats.reading import at, read

MONTHS = ["Jan", "Fev", "Março", "Abr", "Maio", "Jun", "Julho", "Ago", "Set", "Out", "Nov", "Dez"]


def hours(year, month, day):
    return (year + 7 * day + 3 * month) % 110 / 10 if day <= calendar.monthrange(year, month)[1] else "-"


def days_down(year, title="Insolação (horas) - {}"):
    rows = [[day, *(hours(year, month, day) for month in range(1, 13))] for day in range(1, 32)]
    return [[title.format(year)], ["Dia", *MONTHS], *rows, ["Total", *[200] * 12]]


def months_down(year):
    rows = [[year, month, *(hours(year, month, day) for day in range(1, 32)), 200] for month in range(1, 13)]
    return [["Sunshine"], ["Year", "Month", *range(1, 32), "Sum"], *rows]


def backwards(year):
    return [row[::-1] for row in days_down(year)]


def text(rows, separator=";"):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


@given(
    st.sampled_from([days_down, months_down, backwards]),
    st.lists(st.integers(1960, 2030), min_size=1, max_size=2, unique=True),
    st.sampled_from(",;\t"),
)
def test_each_cell_lands_on_its_day(grid, years, separator):
    written = text([row for year in years for row in grid(year)], separator)
    result = read(written.replace(".", ",") if separator == ";" else written)
    days = ((year, month, day) for year in sorted(years) for month in range(1, 13) for day in range(1, 32))
    assert result.rows == [(at("{}-{:02}-{:02}".format(*day)), [hours(*day)]) for day in days if hours(*day) != "-"]
    assert (result.layout.columns, result.layout.stamps, result.skipped) == (("sunshine_h",), "date", [])


def test_only_a_title_makes_it_sunshine():
    assert read(text(days_down(2023, "Chuva (mm) {}"))).layout.columns == ("Chuva (mm)",)
    assert read(text(days_down(2023, "{}"))).layout.columns == ("value",)


def test_a_value_on_a_day_that_does_not_exist_is_named():
    rows = days_down(2023)
    rows[31][2], rows[32][2] = "5:30", 0
    assert [(line.line, line.reason) for line in read(text(rows)).skipped] == [
        (32, "there is no day 30 of month 2 in 2023")
    ]


@pytest.mark.parametrize(
    ("rows", "message"),
    [(days_down(2023, "Insolação"), "does not say its year"), (days_down(2023) * 2, "day 1 of month 1 in 2023 again")],
)
def test_a_year_is_never_guessed(rows, message):
    with pytest.raises(FormatError, match=message):
        read(text(rows))
