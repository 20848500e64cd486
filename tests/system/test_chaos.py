"""Every record reaches InfluxDB, once and with its newest value. benchmarks/chaos.py is the long run."""

import random

import pytest

from gateway.demo.servers import Unavailable
from tests.system import agreement
from tests.system.chaos import KINDS, Chaos, plan

SEED = 1
COMMANDS = {"import", "calibrate", "sunshine", "mark bad", "mark clock", "mark withdraw", "mark undo"}


@pytest.fixture
def chaos(tmp_path):
    try:
        with Chaos(tmp_path, SEED) as chaos:
            yield chaos
    except Unavailable as reason:
        pytest.skip(str(reason))


def test_nothing_is_lost_or_stale_after_every_kind_of_fault(chaos):
    for volley in plan(random.Random(SEED), len(KINDS), sizes=(5, 7)):
        chaos.strike(volley, commands=2)
    assert set(chaos.counts) == set(KINDS)
    assert set(chaos.operator.counts) == COMMANDS

    assert chaos.against_influxdb() == []
    assert {period for period, _, _ in chaos.stored} == {"interval", "hour", "day", "drift", "event"}
    assert len(chaos.stored) > 2 * chaos.logger.count
    assert chaos.against_import() == []
    assert "Traceback" not in chaos.logs()


@pytest.mark.parametrize("count", [1, len(KINDS), 200])
def test_a_plan_has_the_faults_asked_for_and_strikes_no_part_twice_at_once(count):
    volleys = plan(random.Random(count), count)
    assert sum(map(len, volleys)) == count
    assert all(len(dict(volley)) == len(volley) for volley in volleys)


def test_the_comparison_names_a_lost_point_an_extra_one_a_stale_field_and_an_old_value():
    wanted = {"lost": {"a": 1}, "old": {"a": 2}, "right": {"a": 1}, "stale": {"a": 1}}
    found = {"extra": {"a": 1}, "old": {"a": 1}, "right": {"a": 1.0}, "stale": {"a": 1, "b": 0}}
    assert agreement.differences(wanted, found) == [
        "extra: extra",
        "lost: missing",
        "old: a 1, not 2",
        "stale: b 0, not None",
    ]
