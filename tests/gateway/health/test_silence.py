"""The dashboard and the event go by one limit."""

import pytest

from gateway.archive.database import Archive
from gateway.derivation.updating import refresh
from gateway.health import silence
from gateway.intake import live
from gateway.links.source import Collected
from gateway.settings.apply import make_setup
from gateway.settings.load import load
from gateway.system import files
from gateway.web.routes import ROUTES, Live
from station.core.options import ReadOptions
from tests.gateway.derivation.test_updating import days_of
from tests.stations import Station, tidy

DAILY = "date,global_mj_m2\n2024-03-09,20\n2024-03-10,21\n"


@pytest.mark.parametrize(("records", "limit_h"), [(tidy(days_of(1)), 2.5), (DAILY, 48)], ids=["intervals", "days"])
def test_the_data_are_stale_just_when_the_logger_is_silent(tmp_path, monkeypatch, records, limit_h):
    station, now_s = Station(tmp_path), [1.0]
    monkeypatch.setattr("time.monotonic", lambda: now_s[0])
    (tmp_path / "data.csv").write_text(records)
    settings, watch = load(station.config), silence.Silence(None)
    setup = make_setup(settings)
    with Archive(settings.data_dir) as archive:
        watch.listen(archive)
        live.store(archive, setup, Collected(list(files.read(tmp_path / "data.csv", ReadOptions()))), "cursor")
        refresh(archive, setup)
        watch.listen(archive)
        for now_s[0], silent in ((limit_h * 3600, False), (limit_h * 3600 + 2, True)):
            watch.tend(archive, setup)
            health = ROUTES["/health"](Live(settings, setup, watch), {})
            assert (b"stale" in health.body, "logger_silent" in str(station.events())) == (silent, silent)
