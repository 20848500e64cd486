"""The detector, on made-up weather in which the truth is known."""

from dataclasses import replace

import numpy as np
import pytest

from station.drift import STATES, Readings, Service, Sky, judge

FIRST, COUNT, FAULT = 14610, 1500, 1100
DAYS = FIRST + np.arange(COUNT)


def weather(seed=1):
    random = np.random.default_rng(seed)
    season = np.cos(2 * np.pi * DAYS / 365.25)
    share = random.beta(1.2, 0.8, COUNT)
    haze = np.convolve(random.normal(0, 0.015, COUNT), 0.6 ** np.arange(20))[:COUNT]
    error = haze + random.normal(0, 0.01 + 0.1 * (1 - share) ** 2) + 0.03 * season
    sky = Sky(DAYS, 33 + 8 * season, 12 + season, share * (12 + season), np.full(COUNT, np.nan))
    truth = sky.extraterrestrial_mj_m2 * (0.25 + 0.5 * share) * np.exp(error)
    return sky, truth, truth * random.normal(1.02, 0.006, COUNT)


SKY, TRUTH, BACKUP = weather()


def step(gain, first=FAULT, stop=COUNT):
    return np.where((first <= DAYS - FIRST) & (stop > DAYS - FIRST), gain, 1)


def told(verdict):
    return [change for change in verdict.changes if change.kind != "watch"]


def state(verdict, day=-1):
    return STATES[verdict.state[day]]


@pytest.mark.parametrize("seed", range(4))
def test_a_healthy_station_is_quiet_and_its_interval_holds_one(seed):
    sky, truth, backup = weather(seed)
    for verdict in (
        judge(Readings(sky, truth))["global"],
        *judge(Readings(sky, truth, {"global_backup": backup})).values(),
    ):
        assert told(verdict) == []
        assert np.isnan(verdict.gain[:14]).all()
        assert np.mean(((verdict.gain_low < 1) & (verdict.gain_high > 1))[70:]) > 0.8


@pytest.mark.parametrize("gain", [0.65, 0.9, 1.2])
def test_a_step_is_raised_once_dated_sized_and_cleared(gain):
    verdict = judge(Readings(SKY, TRUTH * step(gain, stop=FAULT + 200)))["global"]
    alarm, cleared = told(verdict)
    assert (alarm.kind, cleared.kind, alarm.reference) == ("alarm", "cleared", "sunshine")
    assert 0 < alarm.day - FIRST - FAULT <= 15
    assert abs(alarm.onset - FIRST - FAULT) <= 4
    assert alarm.gain == pytest.approx(gain, abs=0.04)
    assert verdict.gain[FAULT + 199] == pytest.approx(gain, abs=0.02)
    assert 0 <= cleared.day - FIRST - FAULT - 200 <= 30
    assert list(DAYS[verdict.under_alarm]) == list(range(alarm.onset, cleared.day))


@pytest.mark.parametrize(("wrong", "gain"), [("global", 0.85), ("global_backup", 0.85), ("global_backup", 1.2)])
def test_of_two_pyranometers_the_wrong_one_is_named(wrong, gain):
    sensors = {"global": TRUTH, "global_backup": BACKUP}
    sensors[wrong] = sensors[wrong] * step(gain)
    verdicts = judge(Readings(SKY, sensors.pop("global"), sensors))
    (alarm,) = told(verdicts.pop(wrong))
    assert (alarm.suspect, alarm.onset, alarm.day) == (wrong, FIRST + FAULT, FIRST + FAULT + 3)
    assert alarm.gain == pytest.approx(gain, abs=0.02)
    (other,) = verdicts.values()
    assert (told(other), state(other)) == ([], "ok")
    assert other.gain[-1] == pytest.approx(1, abs=0.04)


def test_two_domes_that_get_dirty_together_do_not_acquit_each_other():
    verdict = judge(Readings(SKY, TRUTH * step(0.85), {"global_backup": BACKUP * step(0.85)}))["global"]
    (alarm,) = told(verdict)
    assert alarm.suspect != "sunshine"


def test_a_heliograph_that_reads_short_is_not_blamed_on_the_pyranometer():
    (alarm,) = told(judge(Readings(replace(SKY, sunshine_h=SKY.sunshine_h * step(0.6)), TRUTH))["global"])
    assert alarm.gain > 1.1
    assert alarm.suspect != "global"


def test_a_pyranometer_alone_is_held_to_its_clearest_days():
    sky = replace(SKY, sunshine_h=np.full(COUNT, np.nan))
    assert told(judge(Readings(sky, TRUTH))["global"]) == []
    (alarm,) = told(judge(Readings(sky, TRUTH * step(0.8)))["global"])
    assert (alarm.reference, alarm.suspect) == ("clear-days", "global")
    assert alarm.day - FIRST - FAULT < 60


@pytest.mark.parametrize("cut", [1, 20, 50, 333, FAULT + 2, FAULT + 40, FAULT + 110])
def test_later_days_change_nothing(cut):
    faulty, marks = (
        TRUTH * step(0.85, stop=FAULT + 100),
        [Service("cleaned", "global", FIRST + FAULT + 30, FIRST + FAULT + 30)],
    )
    whole = judge(Readings(SKY, faulty, {"par": BACKUP / 2}), marks)
    sky = Sky(*(cells[:cut] for cells in vars(SKY).values()))
    for channel, part in judge(Readings(sky, faulty[:cut], {"par": BACKUP[:cut] / 2}), marks).items():
        assert part.changes == [change for change in whole[channel].changes if change.day < FIRST + cut]
        for name in ("state", "gain", "gain_low", "gain_high", "leader"):
            np.testing.assert_array_equal(getattr(part, name), getattr(whole[channel], name)[:cut])


@pytest.mark.parametrize(
    ("kind", "channel", "kinds"),
    [
        ("cleaned", "global", ["alarm", "serviced", "alarm"]),
        ("replaced", "global", ["alarm", "serviced"]),
        ("replaced", "sunshine", ["alarm", "serviced"]),
        ("trusted", "global", ["alarm", "serviced"]),
        ("replaced", "par", ["alarm"]),
    ],
)
def test_only_a_new_sensor_or_a_trusted_period_moves_the_reference(kind, channel, kinds):
    day = FIRST + FAULT + 50
    mark = Service(kind, channel, day, day + 200 * (kind == "trusted"))
    verdict = judge(Readings(SKY, TRUTH * step(0.85)), [mark])["global"]
    assert [change.kind for change in told(verdict)] == kinds
    assert verdict.gain[-1] == pytest.approx(0.85 if kinds[-1] == "alarm" else 1, abs=0.05)


def test_slow_ageing_is_measured_from_the_trusted_period():
    ageing = 1 - 0.025 * np.maximum(np.arange(COUNT) - 365, 0) / 365
    verdict = judge(Readings(SKY, TRUTH * ageing), [Service("trusted", "global", FIRST, FIRST + 364)])["global"]
    assert state(verdict) == "alarm"
    assert verdict.gain[-1] == pytest.approx(ageing[-45], abs=0.02)
