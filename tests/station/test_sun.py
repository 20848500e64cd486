from dataclasses import asdict

import numpy as np
import pandas as pd
import pvlib
import pyet
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from station.sun import Site, daily, over_intervals

GEOMETRIES = ["almanac", "iqbal", "fao56", "cooper"]
YEAR = np.arange("2024-01-01", "2025-01-01", dtype="datetime64[D]")

sites = st.builds(
    Site,
    latitude_deg=st.sampled_from([-90, 90, 0, 66.56, 78.9]) | st.floats(-90, 90),
    longitude_deg=st.floats(-180, 180),
    utc_offset_h=st.integers(-48, 56).map(lambda quarters: quarters / 4),
    geometry=st.sampled_from(GEOMETRIES),
)
dates = st.integers(-10_000, 40_000).map(lambda days: np.datetime64(days, "D"))


def day(number):
    return np.datetime64("2022-12-31") + number


def midnight_s(site, date):
    return np.asarray(date, "datetime64[s]").astype(float) - site.utc_offset_h * 3600


def spa(times_s, latitude_deg, longitude_deg):
    """The unrefracted cosine of the zenith angle, and the distance in AU, by the NREL algorithm."""
    place = (times_s, latitude_deg, longitude_deg, 0, 1013, 12, 69, 0.5667, 1)
    zenith_deg = pvlib.spa.solar_position_numpy(*place)[1]
    return np.cos(np.radians(zenith_deg)), pvlib.spa.earthsun_distance(times_s, 69, 1)


def worst_daily_error_pct(longitude_deg, utc_offset_h, year, geometry="almanac", every_days=3):
    """Against the NREL algorithm summed over each local day, for the latitudes -60, -45, ... 60."""
    latitudes, step_s = np.arange(-60, 61, 15), 300
    days = np.arange(f"{year}-01-01", f"{year + 1}-01-01", every_days, dtype="datetime64[D]")
    places = [Site(latitude, longitude_deg, 0, utc_offset_h, geometry) for latitude in latitudes]
    times_s = midnight_s(places[0], days)[:, None] + np.arange(step_s / 2, 86400, step_s)
    cosine, distance_au = spa(times_s.ravel(), latitudes[:, None], longitude_deg)
    irradiance = (1367 * np.maximum(cosine, 0) / distance_au**2).reshape(-1, *times_s.shape)
    ours = np.array([daily(place, days)[0] for place in places])
    return 100 * np.abs(ours / (irradiance.sum(axis=-1) * step_s / 1e6) - 1).max(axis=1)


SPA_CASES = [(0, 0, 2023), (-48.43, -3, 1998), (114.2, 8, 2024), (-172, 13, 2026), (76, 8, 2045), (179, -12, 1975)]


@pytest.mark.parametrize("case", SPA_CASES)
def test_default_daily_energy_is_within_two_per_mille_of_the_nrel_algorithm(case):
    assert worst_daily_error_pct(*case).max() < 0.2


@pytest.mark.parametrize(
    "site", [Site(-22.85, -48.43, 786, -3), Site(-13.8, -172, 0, 13), Site(78.9, 11.9, 0, 1), Site(39.5, 76, 0, 8)]
)
@pytest.mark.parametrize("date", ["2024-02-11", "2024-06-21", "2024-11-03"])
def test_hours_follow_the_nrel_algorithm(site, date):
    start = midnight_s(site, date) + 3600 * np.arange(24)
    cosine, distance_au = spa(start[0] + np.arange(30, 86400, 60), site.latitude_deg, site.longitude_deg)
    energy = (1367 * np.maximum(cosine, 0) / distance_au**2).reshape(24, 60).mean(axis=1) * 0.0036
    hours = over_intervals(site, start, start + 3600)
    # The declination moves by up to 0.2 degrees between noon and midnight, and ours is noon's.
    assert_allclose(hours.extraterrestrial_mj_m2, energy, atol=0.01)
    assert_allclose(hours.cos_zenith_max, cosine.reshape(24, 60).max(axis=1), atol=0.006)
    assert_allclose(hours.cos_zenith_min, cosine.reshape(24, 60).min(axis=1), atol=0.006)
    assert_allclose(hours.normal_w_m2, 1367 / distance_au[720] ** 2, rtol=3e-4)


@pytest.mark.parametrize(
    ("latitude_deg", "number", "energy_mj_m2", "length_h"),
    [
        pytest.param(-20, 246, 32.194, 11.666, id="examples 8 and 9"),
        pytest.param(-22.90, 135, 25.111, 10.895, id="example 10"),
        pytest.param(80, 172, 44.745, 24, id="polar day"),
        pytest.param(80, 355, 0, 0, id="polar night"),
    ],
)
def test_fao56_daily_examples(latitude_deg, number, energy_mj_m2, length_h):
    assert_allclose(daily(Site(latitude_deg, geometry="fao56"), day(number)), (energy_mj_m2, length_h), atol=5e-4)


def test_fao56_example_8_distance_declination_and_sunset():
    site = Site(-20, geometry="fao56")
    whole = over_intervals(site, midnight_s(site, day(246)), midnight_s(site, day(247)))
    assert whole.normal_w_m2 * 60 / 0.0820e6 == pytest.approx(0.985, abs=5e-4)
    assert np.arccos(whole.cos_zenith_max) - np.radians(20) == pytest.approx(0.120, abs=5e-4)
    assert whole.daylight_s / 86400 * np.pi == pytest.approx(1.527, abs=5e-4)


def test_fao56_example_19_an_afternoon_hour():
    site = Site(16 + 13 / 60, -16.25, 8, -1, "fao56")
    start = midnight_s(site, day(274)) + 14 * 3600
    hour = over_intervals(site, start, start + 3600)
    assert hour.hour_angle_rad == pytest.approx(0.682, abs=5e-4)
    assert hour.hour_angle_rad * 12 / np.pi - (14.5 - 1.25 / 15 - 12) == pytest.approx(0.1889, abs=5e-5)
    assert hour.extraterrestrial_mj_m2 == pytest.approx(3.5434, abs=5e-5)


@pytest.mark.parametrize("latitude_deg", [-60, -22.85, 0, 45, 65])
def test_fao56_agrees_with_pyet(latitude_deg):
    index, latitude = pd.DatetimeIndex(YEAR), np.radians(latitude_deg)
    energy, length = daily(Site(latitude_deg, geometry="fao56"), YEAR)
    assert_allclose(energy, pyet.extraterrestrial_r(index, latitude), rtol=1e-6)
    assert_allclose(length, pyet.daylight_hours(index, latitude), rtol=1e-6)


def test_iqbal_agrees_with_pvlibs_spencer():
    site, number = Site(90, geometry="iqbal"), np.arange(1, 367)
    noon = over_intervals(site, midnight_s(site, YEAR) + 43200, midnight_s(site, YEAR) + 43200)
    # At the pole the sun's height is its declination.
    assert_allclose(np.arcsin(noon.cos_zenith_max), pvlib.solarposition.declination_spencer71(number), atol=1e-12)
    assert_allclose(noon.normal_w_m2, pvlib.irradiance.get_extra_radiation(number, 1367, "spencer"))
    assert_allclose(
        noon.hour_angle_rad * 720 / np.pi, pvlib.solarposition.equation_of_time_spencer71(number), atol=1e-9
    )


def test_coopers_declination_is_pvlibs():
    site = Site(90, geometry="cooper")
    noon = over_intervals(site, midnight_s(site, YEAR) + 43200, midnight_s(site, YEAR) + 43200)
    assert_allclose(
        np.arcsin(noon.cos_zenith_max), pvlib.solarposition.declination_cooper69(np.arange(1, 367)), atol=1e-12
    )


def test_iqbal_day_length_at_botucatu():
    assert daily(Site(-22.85, geometry="iqbal"), day(355))[1] == pytest.approx(13.40, abs=0.005)


@pytest.mark.parametrize("geometry", GEOMETRIES)
@pytest.mark.parametrize("latitude_deg", [90, 80, -80, -90])
def test_polar_day_and_night(geometry, latitude_deg):
    summer, winter = ["2024-06-21", "2024-12-21"][:: np.sign(latitude_deg)]
    site = Site(latitude_deg, 11.9, 0, 1, geometry)
    assert daily(site, winter) == (0, 0)
    assert daily(site, summer)[1] == 24
    start = midnight_s(site, [summer, winter])[:, None] + 300 * np.arange(288)
    sun = over_intervals(site, start, start + 300)
    assert_allclose(sun.daylight_s[0], 300)
    assert sun.extraterrestrial_mj_m2[0].min() > 0
    assert not sun.extraterrestrial_mj_m2[1].any()
    assert not sun.daylight_s[1].any()


@given(sites, dates, st.lists(st.integers(1, 86399), max_size=30))
def test_any_cut_of_a_day_adds_up_to_the_day(site, date, cuts):
    edges = midnight_s(site, date) + np.array(sorted([0, *cuts, 86400]))
    sun = over_intervals(site, edges[:-1], edges[1:])
    assert_allclose((sun.extraterrestrial_mj_m2.sum(), sun.daylight_s.sum() / 3600), daily(site, date), atol=1e-10)


@given(sites, dates, st.integers(0, 86399), st.integers(1, 86400))
def test_an_interval_is_the_integral_and_the_extremes_of_its_instants(site, date, offset_s, length_s):
    length_s = min(length_s, 86400 - offset_s)
    start = midnight_s(site, date) + offset_s
    times = start + (np.arange(4000) + 0.5) / 4000 * length_s
    cosine = over_intervals(site, times, times).cos_zenith_max
    sun = over_intervals(site, start, start + length_s)
    energy = np.maximum(cosine, 0).mean() * sun.normal_w_m2 * length_s / 1e6
    assert sun.extraterrestrial_mj_m2 == pytest.approx(energy, abs=1e-4)
    assert sun.daylight_s == pytest.approx((cosine > 0).mean() * length_s, abs=45)
    assert_allclose((sun.cos_zenith_min, sun.cos_zenith_max), (cosine.min(), cosine.max()), atol=1e-3)
    assert abs(sun.hour_angle_rad) <= np.pi


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_an_element_does_not_depend_on_its_neighbours(geometry):
    site = Site(69.6, 18.9, 0, 1, geometry)
    start = 1.7e9 + 1800 * np.arange(20_000)
    together = asdict(over_intervals(site, start, start + 1800))
    for chosen in (np.random.default_rng(1).integers(0, 20_000, 40), slice(777, 1300), 12_345):
        for name, values in asdict(over_intervals(site, start[chosen], start[chosen] + 1800)).items():
            assert_array_equal(values, together[name][chosen])


def test_a_zone_across_the_date_line_names_the_same_sun_a_day_later():
    assert_allclose(daily(Site(-50, -172, 0, 13), YEAR + 1), daily(Site(-50, -172, 0, -11), YEAR))


def test_datetimes_are_taken_as_the_times_that_they_are():
    start = np.array(["2024-03-01T12:00"], "datetime64[ns]")
    sun = over_intervals(Site(10), start, start + np.timedelta64(1, "h"))
    assert sun == over_intervals(Site(10), [1709294400], [1709298000])


def test_no_input_gives_no_output():
    assert over_intervals(Site(0), [], []).daylight_s.shape == (0,)
    assert daily(Site(0), [])[0].shape == (0,)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: Site(91), "latitude_deg"),
        (lambda: Site(np.nan), "latitude_deg"),
        (lambda: Site(0, 311.6), "longitude_deg"),
        (lambda: Site(0, utc_offset_h=-180), "utc_offset_h"),
        (lambda: Site(0, geometry="spa"), "almanac, iqbal, fao56"),
        (lambda: over_intervals(Site(0), 10, 9), "24 hours"),
        (lambda: over_intervals(Site(0), 0, 86401), "24 hours"),
        (lambda: over_intervals(Site(0), np.nan, 9), "Unix seconds"),
        (lambda: over_intervals(Site(0), 1.7e12, 1.7e12 + 60_000), "Unix seconds"),
        (lambda: daily(Site(0), ["2024-01-01", "NaT"]), "missing"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake()


if __name__ == "__main__":  # the table of errors in docs/methods/equations.md
    for name in GEOMETRIES:
        worst = np.max([worst_daily_error_pct(*case, name, every_days=1) for case in SPA_CASES], axis=0)
        print(name, np.maximum(worst, worst[::-1])[4:].round(2))
