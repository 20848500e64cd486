import json
import threading
from contextlib import contextmanager
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from gateway.archive.corrected import BLENDS
from gateway.archive.database import Archive
from tests.neighbours import entry
from tests.stations import GRAZ, Station, tidy
from tests.system.rig import GRAZ_LOGGER, Rig, graz_file, printed, section

PLACES = {"east": GRAZ | {"id": "east"}, "west": GRAZ | {"id": "west", "longitude": 15.4}}
DAY = 288


def test_two_live_stations_fill_each_other_as_importing_does(tmp_path, mosquitto):
    header, *lines = graz_file(tmp_path, 4 * DAY).read_text().splitlines(True)
    for day, name in enumerate(PLACES, 1):
        (tmp_path / f"{name}.csv").write_text("".join([header, *lines[: day * DAY], *lines[(day + 1) * DAY :]]))
    with Rig(tmp_path / "east", mosquitto) as east, Rig(tmp_path / "west", mosquitto) as west:
        pairs = [(east, "east", "west"), (west, "west", "east")]
        for rig, name, other in pairs:
            rig.configure(PLACES[name], more=entry(other, PLACES[other], mqtt_station=other), mqtt={"receipts": False})
            rig.run()
            rig.send(*printed(tmp_path / f"{name}.csv"))
        for day, (rig, name, other) in enumerate(pairs, 2):
            settings = section("logger", {"interval_minutes": 5}) + entry(other, PLACES[other])
            imported = Station(tmp_path / f"{name} imported", PLACES[name], settings)
            imported.do("import", tmp_path / f"{name}.csv")
            imported.do("import", "--reference", other, tmp_path / f"{other}.csv")
            assert imported.day(f"2017-06-0{day}")["global_source"] == "neighbour"
            expected = imported.everything()
            rig.until(lambda rig=rig, expected=expected: rig.station.everything() == expected)
        visits = json.loads(east.station.do("network", "status", "--json").out)
        assert [(each["station"], each["state"]) for each in visits] == [("east", "silent"), ("west", "silent")]


@contextmanager
def provider(status, body):
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(dict(parse_qsl(urlsplit(self.path).query)))
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body)

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/point", asked
        server.shutdown()


def test_run_fetches_from_nasa_power(tmp_path, field_data):
    place = {"latitude": -12.6, "longitude": -56.1, "utc_offset": -4}
    answer = (field_data / "networks/providers/power_daily_point.json").read_bytes()
    with provider(200, answer) as (url, asked), Rig(tmp_path) as rig:
        rig.configure(place, more=entry("power", place, "satellite", provider="nasa-power", url=url))
        rig.station.load(tidy([("2025-01-01", 18), ("2025-01-05", 19)], ["global_mj_m2"], "date"))
        rig.run()
        rig.until(lambda: rig.station.day("2025-01-03")["global_source"] == "satellite")
        theirs = json.loads(answer)["properties"]["parameter"]["ALLSKY_SFC_SW_DWN"]["20250103"]
        assert rig.station.day("2025-01-03")["global_mj_m2"] == pytest.approx(theirs, rel=0.05)
        assert [(each["start"], each["latitude"]) for each in asked] == [("20250101", "-12.6")]


def test_run_fetches_from_open_meteo(tmp_path, field_data):
    place = {"latitude": 50, "longitude": 10, "utc_offset": 1}
    answer = (field_data / "networks/providers/open_meteo_hourly.json").read_bytes()
    with provider(200, answer) as (url, asked), Rig(tmp_path) as rig:
        rig.configure(place, more=entry("era5", place, "satellite", provider="open-meteo", url=url))
        rig.station.load(tidy([("2026-03-01", 8), ("2026-03-04", 9)], ["global_mj_m2"], "date"))
        rig.run()
        rig.until(lambda: rig.station.day("2026-03-03")["global_source"] == "satellite")
        theirs_mj_m2 = sum(json.loads(answer)["hourly"]["shortwave_radiation"][25:49]) * 0.0036
        assert rig.station.day("2026-03-03")["global_mj_m2"] == pytest.approx(theirs_mj_m2, rel=0.1)
        assert [(each["start_date"], each["hourly"]) for each in asked] == [("2026-03-01", "shortwave_radiation")]


def test_run_has_its_blends_learnt_as_importing_does(tmp_path):
    header, *lines = graz_file(tmp_path, 100 * DAY).read_text().splitlines(True)
    (tmp_path / "own.csv").write_text("".join([header, *lines[11 : 50 * DAY : 12], *lines[51 * DAY + 11 :: 12]]))
    settings = entry("west", PLACES["west"]) + section("models", {"auto_calibrate": False})
    imported = Station(tmp_path / "imported", GRAZ, settings)
    with Rig(tmp_path) as rig:
        rig.configure(logger=GRAZ_LOGGER | {"interval_minutes": 60}, more=settings)
        for station in (imported, rig.station):
            station.do("import", "--reference", "west", tmp_path / "graz.csv")
        imported.do("import", tmp_path / "own.csv")
        rig.run()
        rig.send(*printed(tmp_path / "own.csv"))
        with Archive(imported.folder / "data") as theirs, Archive(rig.station.folder / "data") as ours:
            assert theirs.recall(BLENDS)
            rig.until(lambda: ours.recall(BLENDS) == theirs.recall(BLENDS))


def test_the_broker_tells_of_a_dead_pyranometer(broker_rig):
    with broker_rig.subscribed("now") as (_, client):
        now = {"flags": "dead|par:low", "time_end": datetime.now(UTC).isoformat()}
        client.publish("heliogate/far/now", json.dumps(now), 1, retain=True).wait_for_publish()
    assert [each["state"] for each in json.loads(broker_rig.station.do("network", "status", "--json").out)] == ["dead"]


@pytest.mark.parametrize(("status", "body", "said"), [(429, b"", "429"), (200, b"<html>", "no answer of")])
def test_a_failing_provider_holds_nothing_up_and_is_left_in_peace(tmp_path, status, body, said):
    lines = printed(graz_file(tmp_path, 24))
    with provider(status, body) as (url, asked), Rig(tmp_path) as rig:
        rig.configure(more=entry("era5", GRAZ, "satellite", provider="open-meteo", url=url))
        rig.run()
        rig.send(*lines[:12])
        rig.until(lambda: said in (rig.status().get("references") or ""))
        rig.send(*lines[12:])
        rig.until(lambda: len(rig.station.export("interval")) == 24)
        assert len(asked) == 1
