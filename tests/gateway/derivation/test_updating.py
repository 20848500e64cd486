"""Made-up records whose right totals are known, through `import` and `export`."""

import gzip
import os
import random
from datetime import timedelta
from itertools import pairwise

import numpy as np
import pytest

from station import sun
from station.models import angstrom
from tests.stations import BOTUCATU, Station, field_place, stamps, tidy

SITE = sun.Site(-22.85, -48.43, utc_offset_h=-3)
ENERGY = '[channels]\nglobal = { column = "energy", unit = "MJ/m2" }'


def half_of_the_sky(times, minutes, site=SITE):
    """Rows of mean W/m² with a clearness of exactly 0.5."""
    end_s = np.array(times, "datetime64[s]").astype(int) - int(site.utc_offset_h * 3600)
    top_mj_m2 = sun.over_intervals(site, end_s - minutes * 60, end_s).extraterrestrial_mj_m2
    return list(zip(times, (0.5e6 * top_mj_m2 / (minutes * 60)).tolist(), strict=True))


def days_of(count, minutes=5, first="2024-03-10"):
    return half_of_the_sky(stamps(first, minutes, 1440 // minutes * count + 1)[1:], minutes)


def assert_half(rows):
    assert rows
    for row in rows:
        assert row["global_mj_m2"] == pytest.approx(row["extraterrestrial_mj_m2"] / 2, abs=2e-3)
        assert row["coverage"] == 1


@pytest.mark.parametrize("minutes", [1, 5, 12, 30, 60])
def test_any_interval_and_midnight_closes_the_day(tmp_path, minutes):
    station = Station(tmp_path)
    station.load(tidy(days_of(2, minutes)))
    days = station.export()
    assert [(day["date"], day["final"], day["sky"]) for day in days] == [
        ("2024-03-10", True, "partly-cloudy"),
        ("2024-03-11", True, "partly-cloudy"),
    ]
    assert_half(days + station.export("hour"))
    assert station.export("interval")[-1]["time_end"] == "2024-03-12T00:00:00-03:00"


@pytest.mark.parametrize("setting", ["", "[logger]\ninterval_minutes = 5"])
@pytest.mark.parametrize(("before", "after"), [(5, 60), (60, 5), (10, 15)])
def test_interval_changes_at_noon(tmp_path, setting, before, after):
    rows = days_of(2, before)[: 36 * 60 // before] + days_of(3, after)[36 * 60 // after :]
    station = Station(tmp_path, settings=f"{setting}\n{ENERGY}")
    lengths = [before] * (36 * 60 // before) + [after] * (36 * 60 // after)
    station.load(tidy([(t, w * 60e-6 * n) for (t, w), n in zip(rows, lengths, strict=True)], ["energy"]))
    assert_half(station.export() + station.export("hour"))


def test_stamps_off_the_hour_are_shared_out(tmp_path):
    station = Station(tmp_path)
    station.load(tidy(half_of_the_sky(stamps("2024-03-10 00:55", 60, 49), 60)))
    assert_half(station.export()[:2] + station.export("hour")[:48])


def test_a_half_hour_zone_with_hourly_utc_records(tmp_path):
    delhi = sun.Site(28.6, 77.2, utc_offset_h=5.5)
    rows = half_of_the_sky(stamps("2024-03-10 00:30", 60, 49), 60, delhi)
    station = Station(tmp_path, {"latitude": 28.6, "longitude": 77.2, "utc_offset": 5.5})
    station.load(tidy([(time - timedelta(hours=5.5), value) for time, value in rows], stamp="time_utc_end"))
    assert_half(station.export()[:2])
    assert station.export("hour")[0]["time_end"] == "2024-03-10T01:00:00+05:30"


def test_a_gap_at_night_costs_nothing(tmp_path):
    station = Station(tmp_path)
    station.load(tidy([(time, value) for time, value in days_of(2) if value > 0 or time.hour == 0]))
    assert_half(station.export() + station.export("hour"))


def test_a_gap_by_day_is_not_zero(tmp_path):
    station = Station(tmp_path, settings='[fill]\nlast_source = "none"')
    station.load(tidy([(time, value) for time, value in days_of(1) if not "12:00" < f"{time:%H:%M}" <= "13:00"]))
    day, hour = station.day("2024-03-10"), station.export("hour")[12]
    assert (hour["global_mj_m2"], hour["measured_mj_m2"], hour["coverage"]) == (None, None, 0)
    assert (day["global_mj_m2"], day["global_source"]) == (None, "missing")
    assert day["coverage"] == pytest.approx(
        1 - hour["extraterrestrial_mj_m2"] / day["extraterrestrial_mj_m2"], abs=1e-4
    )
    assert day["measured_mj_m2"] == pytest.approx(day["coverage"] * day["extraterrestrial_mj_m2"] / 2, abs=3e-3)
    assert [row["global_source"] for row in station.export("interval")].count("missing") == 12


def test_every_day_has_a_row(tmp_path):
    station = Station(tmp_path)
    station.load(tidy(days_of(1) + days_of(1, first="2024-03-20")))
    days = station.export()
    assert [day["global_source"] for day in days] == ["measured", *["missing"] * 9, "measured"]
    assert {(day["measured_mj_m2"], day["coverage"], day["final"]) for day in days[1:-1]} == {(None, 0, True)}


def test_the_running_hour_and_day(tmp_path):
    station = Station(tmp_path)
    station.load(tidy(days_of(1)[: 12 * 12 + 4]))
    day, hours = station.day("2024-03-10"), station.export("hour")
    assert (day["final"], day["clearness"]) == (False, 0.5)
    assert day["coverage"] == pytest.approx(0.5, abs=0.01)
    assert [(hour["time_end"][11:16], hour["final"]) for hour in hours[-2:]] == [("12:00", True), ("13:00", False)]
    assert station.export("drift") == []


def test_negative_night_readings_are_shown_but_not_summed(tmp_path):
    station = Station(tmp_path)
    station.load(tidy([(time, value or -6.5) for time, value in days_of(1)]))
    first = station.export("interval")[0]
    assert (first["measured_w_m2"], first["global_w_m2"], first["flags"]) == (-6.5, 0, "")
    assert_half(station.export())


def test_polar_night(tmp_path):
    station = Station(tmp_path, {"latitude": 80, "longitude": 15, "utc_offset": 1})
    station.load(tidy([(time, 0, 0) for time in stamps("2024-12-21 01:00", 60, 24)], ["ghi_w_m2", "sunshine_min"]))
    day = station.day("2024-12-21")
    assert (day["clearness"], day["sky"], day["flags"], day["coverage"]) == (None, None, "", 1)
    assert {day[name] for name in ("global_mj_m2", "daylength_h", "angstrom_mj_m2", "par_mj_m2", "sunshine_h")} == {0}


def test_sunshine_from_direct_irradiance(tmp_path):
    beam = [
        (time, 121 + time.minute if 9 <= time.hour < 12 else 120 * (value > 400) * time.minute / 55)
        for time, value in days_of(1)
    ]
    station = Station(tmp_path)
    station.load(tidy(beam, ["dni_w_m2"]))
    day = station.day("2024-03-10")
    assert (day["sunshine_h"], day["sunshine_source"], day["measured_mj_m2"]) == (3, "direct", None)
    assert day["global_source"] == "sunshine"


@pytest.mark.parametrize(
    ("setting", "a", "b"),
    [('"chapadinha"', 0.3252, 0.3615), ('"cascavel"', 0.18, 0.36), ("{ a = 0.2, b = 0.6 }", 0.2, 0.6)],
)
def test_angstrom_coefficients(tmp_path, setting, a, b):
    station = Station(tmp_path, settings=f"[models]\nangstrom = {setting}")
    station.load("date,sunshine_h\n2024-03-10,6\n")
    day = station.day("2024-03-10")
    assert day["angstrom_mj_m2"] == pytest.approx(
        day["extraterrestrial_mj_m2"] * (a + b * 6 / day["daylength_h"]), abs=1e-3
    )


def test_every_preset_can_be_chosen(tmp_path):
    station = Station(tmp_path)
    station.load("date,sunshine_h\n2024-03-10,6\n")
    estimates = {}
    for name in angstrom.PRESETS:
        station.configure(BOTUCATU, f'[models]\nangstrom = "{name}"')
        day = station.day("2024-03-10")
        estimates[day["calibration"]] = day["angstrom_mj_m2"]
    assert tuple(estimates) == angstrom.PRESETS
    assert len(set(estimates.values())) == len(estimates)


def test_fao56_example_10(tmp_path):
    station = Station(
        tmp_path, {"latitude": -22.9, "longitude": -43.2, "utc_offset": -3}, '[models]\ngeometry = "fao56"'
    )
    station.load(f"date,sunshine_h\n2023-05-15,{220 / 31}\n")
    day = station.day("2023-05-15")
    found = [day[name] for name in ("extraterrestrial_mj_m2", "daylength_h", "angstrom_mj_m2")]
    assert found == pytest.approx([25.111, 10.895, 14.456], abs=1e-3)


def test_a_new_sensor_from_a_date(tmp_path):
    entries = [
        '{ column = "mv", unit = "mV", sensitivity_uv_per_w_m2 = 10, from = 2024-03-11 }',
        '{ column = "mv", unit = "mV", sensitivity_uv_per_w_m2 = 8 }',
    ]
    station = Station(tmp_path, settings=f"[channels]\nglobal = [{', '.join(entries)}]")
    station.load(tidy([(time, value * (0.008 if time.day == 10 else 0.01)) for time, value in days_of(2)], ["mv"]))
    assert_half(station.export())


def test_wrong_settings_are_mended_with_no_new_import(tmp_path):
    right = Station(tmp_path / "right")
    right.load(tidy(days_of(3)))
    mended = Station(tmp_path / "mended", BOTUCATU | {"utc_offset": 9}, ENERGY.replace("energy", "ghi_w_m2"))
    mended.load(tidy(days_of(3)))
    assert mended.export() != right.export()
    mended.configure(BOTUCATU)
    assert mended.everything() == right.everything()


def test_a_finer_table_wins_and_a_coarser_one_fills_in(tmp_path):
    station = Station(tmp_path)
    station.load(tidy([(*row, 20) for row in days_of(2, 60)], ["ghi_w_m2", "air_temp_c"]))
    assert "288 new, 0 already known, 0 in conflict" in station.load(tidy(days_of(1)), name="fine.csv").out
    assert len(station.export("interval")) == 288 + 24
    assert_half(station.export())


@pytest.mark.parametrize("seed", range(4))
def test_order_repeats_and_pieces_do_not_matter(tmp_path, field_data, seed):
    """Ten days of real faults, with records dropped, a sensor stuck and dead over midnight, and an hourly stretch."""
    rng = random.Random(seed)
    header, *lines = (
        gzip.decompress((field_data / "subdaily/cachoeira_paulista_2017_5min.csv.gz").read_bytes())
        .decode()
        .splitlines()
    )
    lines = [line for line in lines if "2017-02-19" <= line < "2017-03-01"]
    for reading in ("412.5", "0"):
        start = rng.randrange(1000)
        lines[start : start + 300] = [
            ",".join([line[:20], reading, *line.split(",")[2:]]) for line in lines[start : start + 300]
        ]
    start = rng.randrange(1500)
    lines[start : start + 240] = lines[start : start + 240 : 12]
    lines = [line for line in lines if rng.random() > 0.03]

    place = field_place(field_data, "cachoeira")
    whole, pieced = Station(tmp_path / "whole", place), Station(tmp_path / "pieced", place)
    whole.load("\n".join([header, *lines, ""]))
    cuts = sorted([0, len(lines), *rng.sample(range(1, len(lines)), 25)])
    pieces = [lines[max(0, start - rng.choice([0, 5])) : stop] for start, stop in pairwise(cuts)]
    for piece in rng.sample(pieces, len(pieces)) + pieces[:2]:
        pieced.load("\n".join([header, *piece, ""]))
    assert pieced.everything() == whole.everything()


def test_the_hosts_time_zone_does_not_matter(tmp_path):
    exports = set()
    for zone in ("UTC0", "BRT3BRST,M10.3.0/0,M3.2.0/0", "NZST-12"):
        station = Station(tmp_path / str(len(zone)))
        (station.folder / "data.csv").write_text(tidy(days_of(2)))
        env = os.environ | {"TZ": zone}
        station.spawn("import", station.folder / "data.csv", env=env, check=True)
        exports.add(station.spawn("export", "--period", "hour", env=env, check=True).stdout)
    assert [text.count("\n") for text in exports] == [49]
