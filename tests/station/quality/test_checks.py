import numpy as np
import pandas as pd
import pytest
from pvanalytics.quality import irradiance

from station import sun
from station.core.flags import Flag
from station.core.sensors import Limits
from station.core.series import Series
from station.quality import horizon
from station.quality.checks.sunshine_limits import check_sunshine
from station.quality.screening import check_radiometer
from station.readings import sunshine

SITE = sun.Site(-22.85, -48.43, utc_offset_h=-3)
END_S = np.datetime64("2024-03-10T03:00", "s").astype(int) + 300 * np.arange(1, 289)
SUN = sun.over_intervals(SITE, END_S - 300, END_S)
CLEAR_W_M2 = SUN.extraterrestrial_mj_m2 / 300e-6 * 0.7
NOON = 144


def flags_of(w_m2, channel="global", outline=(), **limits):
    series = Series.of(END_S - 300, END_S, np.array(w_m2, dtype=float))
    return check_radiometer(channel, series, SUN, horizon.open_sky(SITE, outline, END_S, SUN), Limits(**limits))


def clear_but(start, values):
    w_m2 = CLEAR_W_M2.copy()
    w_m2[start : start + len(values)] = values
    return w_m2


def flagged(flags, flag):
    return np.flatnonzero(flags & flag).tolist()


@pytest.mark.parametrize(("channel", "check"), [("global", "ghi"), ("diffuse", "dhi"), ("direct", "dni")])
def test_upper_limits_are_those_of_pvanalytics(channel, check):
    w_m2 = np.random.default_rng(1).uniform(5, 2300, 288)
    day = SUN.cos_zenith_max > 0
    arguments = pd.Series(w_m2), pd.Series(np.degrees(np.arccos(SUN.cos_zenith_max))), pd.Series(SUN.normal_w_m2)
    for limits, flag in (
        (irradiance.QCRAD_LIMITS_PHYSICAL, Flag.IMPOSSIBLE),
        (irradiance.QCRAD_LIMITS_EXTREME, Flag.IMPOSSIBLE | Flag.RARE),
    ):
        passes = getattr(irradiance, f"check_{check}_limits_qcrad")(*arguments, limits=limits).to_numpy()
        assert 10 < passes[day].sum() < day.sum() - 10
        assert np.array_equal((flags_of(w_m2, channel) & flag == 0)[day], passes[day])


def test_a_clear_day_with_a_steady_night_offset_is_sound():
    assert not flags_of(np.where(CLEAR_W_M2 > 0, CLEAR_W_M2, -7).round()).any()


def test_the_lower_limit_is_a_setting():
    assert flagged(flags_of(clear_but(5, [-31, -5])), Flag.LOW) == [5]
    assert flagged(flags_of(clear_but(5, [-31, -5]), lowest_w_m2=-4), Flag.LOW) == [5, 6]


def test_light_at_night():
    assert flags_of(clear_but(5, [12, 45]))[5:7].tolist() == [0, Flag.NIGHT]


@pytest.mark.parametrize(("repeats", "stuck"), [(4, False), (11, False), (12, True), (40, True)])
def test_stuck_for_an_hour(repeats, stuck):
    assert flagged(flags_of(clear_but(NOON, [250] * repeats)), Flag.STUCK) == list(range(NOON, NOON + repeats * stuck))


def test_a_sensor_dead_all_day_is_flagged_from_sunrise_to_sunset():
    noise = np.random.default_rng(1).normal(0, 0.5, 288)
    assert flagged(flags_of(noise), Flag.DEAD) == np.flatnonzero(SUN.cos_zenith_max > 0).tolist()


def test_a_sudden_dropout_is_dead_and_a_storm_is_not():
    assert flagged(flags_of(clear_but(NOON, [0, 0])), Flag.DEAD) == [NOON, NOON + 1]
    assert not flags_of(clear_but(NOON, [200, 40, 8, 1, -2, -3, 0, 0, 0, 2, 6, 30, 150])).any()


def test_no_beam_under_cloud_is_no_fault():
    assert not flags_of(np.zeros(288), "direct").any()


def test_behind_the_horizon_darkness_is_no_fault():
    w_m2 = clear_but(0, [0] * 92)
    assert flags_of(w_m2).any()
    assert not flags_of(w_m2, outline=((90, 25), (270, 0))).any()
    assert flags_of(w_m2, outline=((90, 0), (270, 25))).any()


def test_plausible_readings_amid_nonsense():
    assert flags_of(clear_but(NOON - 20, [4000] * 20 + [900] + [4000] * 20))[NOON] == Flag.ERRATIC
    assert flags_of(clear_but(NOON - 1, [4000, 900, 4000]))[NOON] == 0


def test_sunshine_follows_a_flagged_beam_unless_it_contradicts_it():
    beam = Series(END_S - 300, END_S, np.full(288, 3000.0), np.where(np.arange(288) >= NOON, Flag.IMPOSSIBLE, 0))
    share = np.zeros(288)
    share[[5, NOON - 2, NOON - 1, NOON]] = 1, 1.4, 1, 1
    flags = check_sunshine(Series.of(END_S - 300, END_S, share), SUN, beam)
    assert {row: flags[row] for row in np.flatnonzero(flags)} == {
        5: Flag.NIGHT,
        NOON - 2: Flag.IMPOSSIBLE,
        NOON: Flag.DIRECT,
    }
    assert np.isnan(sunshine.from_direct(beam).good[NOON:]).all()
