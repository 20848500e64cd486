"""The report, read back as a reader would, against values worked out from the input files."""

import re
from dataclasses import replace
from html import unescape
from string import Formatter

import numpy as np
import pandas as pd
import pyet
import pytest

from gateway.commands.common import open_station
from gateway.report.charts import Axis, Chart
from gateway.report.page import Request, render
from gateway.system.language import Language
from station import calibration
from station.calibration import planes
from station.models import angstrom
from tests.stations import BOTUCATU, GRAZ, Station, tidy

FAO = '[models]\ngeometry = "fao56"\n'


def report(station, *arguments):
    path = station.folder / "report.html"
    station.do("report", "-o", path, *arguments)
    return path.read_text(encoding="utf-8")


def text(markup):
    return " ".join(unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", markup, flags=re.S)).split())


def table(page, name):
    body = re.search(f'<table id="{name}".*?<tbody>(.*?)</tbody>', page, re.S)[1]
    rows = [list(map(text, re.findall(r"<t[hd]\b.*?</t[hd]>", row, re.S))) for row in body.split("</tr>")[:-1]]
    return {first: rest for first, *rest in rows}


def numbers(cells):
    return [float(cell.replace("−", "-").replace(" ", "")) for cell in cells]


def spread(values):
    return pytest.approx(values.agg(["count", "sum", "mean", "std", "min", "max"]).tolist(), rel=1e-5, abs=0.006)


@pytest.fixture(scope="module")
def days():
    """Three years, with the pyranometer away for 40 days. H0 and N are pyet's."""
    random, dates = np.random.default_rng(4), pd.date_range("2019-01-01", "2021-12-31")
    latitude = np.radians(BOTUCATU["latitude"])
    days = pd.DataFrame({"top": pyet.extraterrestrial_r(dates, latitude)}, index=dates)
    days["length"] = pyet.daylight_hours(dates, latitude)
    days["sunshine_h"] = (random.uniform(0.02, 0.95, len(days)) * days.length).round(1)
    days["s"] = days.sunshine_h / days.length
    days["global_mj_m2"] = (days.top * (0.18 + 0.56 * days.s + random.normal(0, 0.025, len(days)))).round(1)
    days.loc["2020-03-01":"2020-04-09", "global_mj_m2"] = np.nan
    days["kt"] = days.global_mj_m2 / days.top
    return days


def loaded(folder, days, columns=("global_mj_m2", "sunshine_h"), settings=FAO):
    station = Station(folder, settings=settings)
    station.load(days[list(columns)].to_csv(index_label="date"))
    return station


@pytest.fixture(scope="module")
def daily(tmp_path_factory, days):
    return loaded(tmp_path_factory.mktemp("daily"), days)


@pytest.fixture(scope="module")
def page(daily):
    return report(daily, "--until", "2020-12-31")


@pytest.fixture(scope="module")
def hourly(tmp_path_factory):
    """Sixty days with PAR and a plane, calibrated."""
    settings = '[[planes]]\nname = "p30"\ntilt = 30\ncolumn = "tilted_w_m2"\n[[planes]]\nname = "p90"\ntilt = 90\n'
    station = Station(tmp_path_factory.mktemp("hourly"), GRAZ, settings)
    random, ends = np.random.default_rng(1), pd.date_range("2021-04-01 01:00", periods=60 * 24, freq="h")
    sky = np.repeat(random.uniform(0.05, 0.95, 60), 24)
    height = np.maximum(np.cos((ends.hour.to_numpy() - 12.5) / 6 * np.pi / 2), 0)
    ghi = height * (150 + 700 * sky) * random.uniform(0.95, 1.05, len(ends))
    columns = np.round([ghi, 60 * sky * (height > 0), 0.42 * ghi, 1.1 * ghi], 1)
    station.load(tidy(zip(ends, *columns, strict=True), ("ghi_w_m2", "sunshine_min", "par_w_m2", "tilted_w_m2")))
    station.do("calibrate", "--adopt")
    return station


def test_the_ranking_scores_the_days_after_until(page, days):
    seen, unseen = days[:"2020"].dropna(), days["2021":]
    b, a = np.polyfit(seen.s, seen.kt, 1)
    p, o = (a + b * unseen.s) * unseen.top, unseen.global_mj_m2
    errors = [((p - o) ** 2).mean() ** 0.5, (p - o).mean(), (p - o).abs().mean()]
    r, d = p.corr(o), 1 - ((p - o) ** 2).sum() / (((p - o.mean()).abs() + (o - o.mean()).abs()) ** 2).sum()
    ranked = table(page, "ranked")
    row = ranked["linear"]
    assert (row[0], row[11]) == ("365", "optimal")
    assert numbers(row[1:7:2] + row[7:11]) == pytest.approx([*errors, r, r * r, d, r * d], abs=0.002)
    shares = [*(np.array(errors) / o.mean()), ((p - o).abs() / o).mean(), (2 * (p - o).abs() / (p + o)).mean()]
    assert numbers(row[2:7:2] + row[12:]) == pytest.approx(100 * np.array(shares), abs=0.06)
    assert f"a = {a:.3f}" in text(page)
    assert set(calibration.MODELS) - set(ranked) == {"noon-transmittance", "tilt"}
    assert "noon-transmittance : It needs the clearness at solar noon" in text(page)

    june, july = seen[seen.index.month == 6], unseen.index.month == 7
    months, years = table(page, "months"), table(page, "lines-years")
    own = [np.polyfit(year.s, year.kt, 1)[::-1] for _, year in seen.groupby(seen.index.year)]
    assert numbers(years["2020"][:3] + years["2020"][4:5]) == pytest.approx(
        [326, *own[1], seen.s["2020"].corr(seen.kt["2020"]) ** 2], abs=1e-4
    )
    assert numbers(years["Mean of the years"][1:3]) == pytest.approx(np.mean(own, axis=0), abs=1e-4)
    assert "2021" not in years
    assert numbers(table(page, "lines-months")["Jun"][1:3]) == pytest.approx(
        np.polyfit(june.s, june.kt, 1)[::-1], abs=0.001
    )
    fao56 = ((0.25 + 0.5 * unseen.s) * unseen.top)[july].mean()
    assert numbers(months["Jul"][-1:]) == pytest.approx([100 * (1 - fao56 / o[july].mean())], abs=0.07)


def test_estimated_days_are_never_counted_as_measured(page, days):
    measured = table(page, "global-measured")
    assert numbers(measured["2020"]) == spread(days.global_mj_m2["2020"])
    assert numbers(measured["All"]) == spread(days.global_mj_m2)
    assert [row[0] for row in table(page, "global-estimated").values()] == ["40"]
    bands = [numbers(table(page, f"{band}-from_measured")["2020"]) for band in ("uv", "par", "ir")]
    assert [band[0] for band in bands] == [326] * 3
    assert sum(band[1] for band in bands) == pytest.approx(days.global_mj_m2["2020"].sum(), abs=0.2)
    assert 'id="par-measured"' not in page
    counts = numbers(row[1] for row in table(page, "skies").values())
    assert sum(counts) == days.kt.count()
    assert counts == pytest.approx(np.histogram(days.kt.dropna(), [0, 0.35, 0.55, 0.65, 1])[0], abs=1)


def test_sensors_planes_and_an_adopted_calibration(hourly):
    page = report(hourly)
    records = pd.read_csv(hourly.folder / "data.csv")
    assert numbers(table(page, "par-measured")["2021"][:2]) == pytest.approx(
        [60, records.par_w_m2.sum() * 0.0036], abs=0.06
    )
    assert float(re.search(r"daily 400–700 nm PAR/H = (\S+)", text(page))[1]) == pytest.approx(0.42, abs=0.002)
    assert "calibration no. 1, fitted here from 2021-04-01 to 2021-05-30" in text(page)
    assert "transposed-local" in table(page, "plane-1")
    assert set(table(page, "transposition-1")) == {"new fit", "in force"}
    assert "This plane has no sensor" in page
    assert "measured daylight hours" in page
    assert "95 % interval" in text(page)


def test_inferred_sunshine_is_not_drawn(tmp_path, days):
    days = days[:"2019"].copy()
    days.loc[days.kt > 0.68, "sunshine_h"] = 0
    station = loaded(tmp_path, days)
    inferred = sum(day["sunshine_source"] == "inferred" for day in station.export())
    chart = re.search("<svg.*?</svg>", report(station))[0]
    assert inferred > 10
    assert chart.count("h0") - 1 == 365 - inferred  # one dot is the legend's


def test_a_period_and_a_model_can_be_chosen(daily, days):
    page = report(daily, "--from", "2021-01-01", "--to", "2021-06-30", "--model", "rietveld")
    assert table(page, "lines-years")["All days"][0] == "181"
    assert numbers(table(page, "global-measured")["2021"]) == spread(days.global_mj_m2["2021-01":"2021-06"])
    assert "H estimated by “rietveld” against measured H" in text(page)
    for flags, message in (
        (["--model", "tilt"], "tilted plane"),
        (["--from", "2030-01-01"], "no records in that period"),
    ):
        assert message in daily.attempt("report", "-o", daily.folder / "other.html", *flags).err


def test_hours_bands_and_tilts(hourly):
    page, hours = report(hourly), pd.DataFrame(hourly.export("hour")).query("extraterrestrial_mj_m2 > 0")
    whole = hours.query("global_source == 'measured'").global_mj_m2
    assert numbers(table(page, "global-measured-hours")["2021"])[2:] == pytest.approx(
        whole.agg(["mean", "std", "min", "max"]).tolist(), abs=6e-4
    )
    by_sky = table(page, "shares-by-sky")
    assert (list(by_sky), by_sky["PAR daily"][-2:]) == (["PAR hourly", "PAR daily"], ["60", "42.00"])
    days = pd.DataFrame(hourly.export("day", "--plane", "p30")).query("global_source == 'measured'")
    b, a = np.polyfit(np.minimum(days.sunshine_h / days.daylength_h, 1), days.clearness, 1)
    assert numbers(table(page, "lines-tilt")["30"][1:4]) == pytest.approx([a, b, a + b], abs=3e-4)


def test_portuguese_has_no_english_and_no_decimal_points(daily, hourly):
    def words(language):
        return set(
            re.findall(
                r"[^\W\d]{3,}",
                re.sub(r"{.*?}", "", " ".join(Language(language, "gateway.report").words.values())).lower(),
            )
        )

    english = words("en") - words("pt") | {"hour", "spring_summer", "transposed"}
    for station in (daily, hourly):
        page = report(station, "--lang", "pt")
        prose = re.sub(r"“.*?”|heliogate \S+ em", "", text(re.sub(r"<code>.*?</code>", "", page)))
        assert set(re.findall(r"\w+", prose.lower())) & english <= {"test"}
        assert not re.findall(r"\d\.\d|\d{4}-\d\d-\d\d", prose)
    assert "01/04/2021 a 30/05/2021" in prose


def test_both_languages_say_everything():
    def fields(language):
        return {key: {part[1:3] for part in Formatter().parse(each) if part[1]} for key, each in language.words.items()}

    english = Language("en", "gateway.report")
    assert fields(english) == fields(Language("pt", "gateway.report"))
    presets = {*angstrom.PRESETS, *planes.PRESETS}
    codes = re.findall(r'"(\w+)"', calibration.NotEnoughData.__doc__)
    needed = [f"model.{name}" for name in (*calibration.MODELS, *planes._CANDIDATES)]
    needed += [f"reason.{code}" for code in codes] + [f"preset.{name}" for name in presets]
    needed += [f"caveat.{name}" for name in presets if angstrom.caveat(name)]
    assert set(needed) <= set(english.words)


@pytest.mark.parametrize(
    ("value", "form", "written"),
    [(12345.678, ".2f", "12\u202f345,68"), (-0.001, "+.1f", "0,0"), (-3.5, "+.4g", "−3,5"), (np.nan, ".1f", "–")],
)
def test_numbers(value, form, written):
    assert Language("pt", "gateway.report").number(value, form) == written


def test_a_chart_puts_points_where_they_belong_and_stays_small():
    axis = Axis.spanning(Language("en", "gateway.report"), "x", [0, 0.97])
    chart = Chart(axis, axis)
    chart.line([0, np.nan, 1], [0, 0.5, 1], "ink")
    chart.cloud([0.5, 0.5, np.nan], [1, 1, 1])
    svg = chart.figure("", "").svg
    left, top, bottom, right = re.search(r'thin" d="M(\d+) (\d+)V(\d+)H(\d+)', svg).groups()
    assert f'd="M{left}.0 {bottom}.0 {right}.0 {top}.0"' in svg
    assert svg.count(f"M{(int(left) + int(right)) / 2} {top}.0h0") == 2
    chart.cloud(*np.random.default_rng(0).random((2, 200_000)))
    assert len(chart.figure("", "").svg) < 150_000


@pytest.mark.parametrize(
    ("count", "columns", "explanation"),
    [
        (0, (), "no finished day of global radiation or sunshine"),
        (50, ("global_mj_m2",), "no record of sunshine duration"),
        (50, ("sunshine_h",), "no whole day of measured global radiation"),
        (1, ("global_mj_m2", "sunshine_h"), "The period has one day"),
    ],
)
def test_a_station_that_lacks_data_explains_itself(tmp_path, days, count, columns, explanation):
    settings = '[models]\nangstrom = "cascavel"'
    station = loaded(tmp_path, days[:count], columns, settings) if count else Station(tmp_path, settings=settings)
    page = text(report(station))
    assert explanation in page
    assert "Kt = 0.21 + 0.32·s (Feb)" in page
    assert "actinograph" in page
    assert not re.search(r"\b(nan|None)\b", page + report(station, "--lang", "pt"))


@pytest.mark.parametrize(
    ("path", "message"),
    [
        (".", "is a folder"),
        ("absent/r.html", "there is no folder"),
        ("station.toml", "is not an .html file"),
        ("r.PDF", "print it"),
        ("r.docx", "r.html"),
    ],
)
def test_a_bad_output_path_gives_a_message(tmp_path, path, message):
    station = Station(tmp_path)
    result = station.attempt("report", "-o", tmp_path / path)
    assert (result.code, message in result.err) == (1, True)
    assert station.config.read_text().startswith("[station]")


def test_in_a_browser_it_needs_nothing_and_names_stay_text(hourly, tab, tmp_path):
    name, path = '<img src=x onerror="alert(1)"> & </title>{{ 1 }}', tmp_path / "report.html"
    with open_station(hourly.config) as station:
        setup = replace(station.setup, planes=(replace(station.setup.planes[1], name=name),))
        path.write_text(render(station.archive, setup, name, Request("pt")).html, encoding="utf-8")
    tab.page.set_viewport_size({"width": 360, "height": 740})
    tab.page.goto(path.as_uri())
    assert tab.page.inner_text("h1") == name
    assert tab.page.locator("h3", has_text=name).count() == 2
    assert tab.page.locator("img, script").count() == 0
    assert tab.page.locator("figure svg:visible").count() == tab.page.locator("figure").count() > 20
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 360
    assert (tab.requests, tab.complaints) == ([path.as_uri()], [])


def test_a_misread_card_is_listed_until_it_is_mended_or_left_out(tmp_path, days):
    days = days[:"2019"].copy()
    first, second = (str(each.date()) for each in days.index[days.sunshine_h > 10][:2])
    days.loc[[first, second], "sunshine_h"] = 1
    station = loaded(tmp_path, days)
    assert list(table(report(station), "far-days")) == [first, second]
    station.do("sunshine", first, 10)
    station.do("mark", "bad", "sunshine", "--from", second, "--to", second)
    page = report(station)
    assert ("far-days" in page, table(page, "lines-years")["2019"][0]) == (False, "364")
