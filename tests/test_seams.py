"""One new thing of each kind, added to its list alone, works through the whole product."""

import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from msgspec.structs import replace

from gateway.links.source import Collected, Probe, Source, offered, source_of
from gateway.service.collector import Collector
from gateway.settings.apply import make_setup
from gateway.settings.load import Settings, load
from gateway.settings.protocols import PROTOCOLS
from station.core.fill_model import Rule
from station.core.flags import Flag, flagged
from station.core.records import Layout, Records
from station.core.sources import ESTIMATES
from station.fill import estimators, gaps
from station.fill.source import HEIGHT_CLASSES, STATES, Estimator, FillSource, OfIntervals, height_class
from station.fill.sources import FILL_SOURCES
from station.formats import files
from station.formats.format import Format
from station.quality import screening
from station.quality.check import Check, Fault, Finding
from tests.gateway.derivation.test_updating import days_of
from tests.stations import Station, tidy

NOON_S = float(np.datetime64("2024-03-10T12:00", "s").astype(int))


def at_noon(*w_m2):
    stamp_s = NOON_S + 300 * np.arange(len(w_m2))
    return Records(Layout("", ("ghi_w_m2",), ("",)), stamp_s, stamp_s * np.nan, np.array(w_m2, dtype=float)[:, None])


def measured_w_m2(station):
    return [row["measured_w_m2"] for row in station.export("interval") if row["measured_w_m2"]]


def test_a_file_format(tmp_path, monkeypatch):
    def read(file):
        yield at_noon(*file.head.filled[0].split()[1:])

    noon = Format(recognise=lambda file: file.start.startswith(b"NOON "), read=read)
    monkeypatch.setattr(files, "FORMATS", (*files.FORMATS, noon))
    station = Station(tmp_path)
    station.load("NOON 500 600\n")
    assert measured_w_m2(station) == [500, 600]


def test_a_source(tmp_path, monkeypatch):
    cursors = []

    def collect(_logger, cursor, stop):
        cursors.append(cursor)
        yield Collected([at_noon(500, 600)], {"next": 2})
        stop.set()

    def probe(_logger, _wait_s):
        return Probe("a radio", None, [offered(at_noon(500, 600))])

    radio = Source(collect=collect, probe=probe, usual_bauds=(), has_tables=False, repeats=True)
    monkeypatch.setitem(sys.modules, "gateway.links.radio", SimpleNamespace(SOURCE=radio))
    station = Station(tmp_path, settings='[logger]\nport = "anywhere"')
    document = load(station.config).document
    settings = Settings(station.config, replace(document, logger=replace(document.logger, protocol="radio")))
    for _ in range(2):
        Collector(settings, lambda: make_setup(settings), threading.Event()).run(threading.Event())
    assert cursors == [{}, {"next": 2}]
    assert measured_w_m2(station) == [500, 600]


def test_a_check(tmp_path, monkeypatch):
    clipped = Check(
        channels=["global"],
        flag_intervals=lambda readings: flagged(readings.series.value == 512, Flag.RARE),
        faults=[Fault("sensor_erratic", Flag.RARE, symptom="is clipped", remedy="widen the logger's range")],
        find=lambda history: [Finding("zone", f"it stands at {history.site.latitude_deg}")],
    )
    monkeypatch.setattr(screening, "CHECKS", (*screening.CHECKS, clipped))
    station, rows = Station(tmp_path), days_of(1)
    rows[144] = rows[144][0], 512
    assert "warning: it stands at -22.85" in station.load(tidy(rows)).err
    assert [(row["flags"], row["global_source"]) for row in station.export("interval") if row["flags"]] == [
        ("rare", "interpolated")
    ]
    assert [event["message"].partition(".")[0] for event in station.events()] == [
        "global is clipped: widen the logger's range"
    ]


def test_a_fill_source(tmp_path, monkeypatch):
    def dark(scene, wanted):
        count = len(wanted)
        yield Estimator("uv", wanted, np.zeros(count), np.empty((count, 0)), height_class(scene, wanted), wanted * 0)

    certain = Rule([], [1e-3] * HEIGHT_CLASSES, [1e-3] * HEIGHT_CLASSES * STATES, [[1.645, 1.645]] * 4)
    sources = (*(each for each in FILL_SOURCES if each.name != "uv"), FillSource("uv", OfIntervals(dark, certain)))
    for module in (estimators, gaps):
        monkeypatch.setattr(module, "FILL_SOURCES", sources)
    station, rows = Station(tmp_path), days_of(1)
    station.load(tidy(rows[:144] + rows[156:]))
    day = station.day("2024-03-10")
    assert (day["global_source"], day["global_mj_m2"]) == ("uv", day["measured_mj_m2"])
    assert day["global_high_mj_m2"] - day["global_mj_m2"] == pytest.approx(1.645e-3 * 4.6, rel=0.05)  # the hour's H0


def test_each_listed_name_has_its_code():
    assert tuple(source.name for source in FILL_SOURCES) == ESTIMATES
    assert all(isinstance(source_of(protocol), Source) for protocol in PROTOCOLS)
