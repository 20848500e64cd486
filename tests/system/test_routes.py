"""The dashboard's server, in a live `run`."""

import base64
import io
import json
import re
import socket
import time
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pandas as pd
import pytest

from gateway.web.routes import ROUTES
from tests.conftest import ROOT
from tests.stations import tidy
from tests.system.rig import graz_file, in_graz, printed


def address(rig):
    url = urlsplit(rig.until(lambda: rig.status().get("dashboard")))
    return url.hostname, url.port


def get(rig, path, method="GET", password=None):
    headers = {"Authorization": "Basic " + base64.b64encode(f"x:{password}".encode()).decode()} if password else {}
    with closing(HTTPConnection(*address(rig), timeout=30)) as connection:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read()


def test_the_routes_give_what_export_does(bare_rig, tmp_path):
    rig = bare_rig
    rig.run()
    assert get(rig, "/health") == (503, b'{"status":"degraded","problems":["no_records"]}')
    refused = [route for route in ROUTES if get(rig, route)[0] != 200]
    assert refused == ["/health", "/api/sky", "/export.wth", "/export.met"]
    rig.station.do("import", graz_file(tmp_path, 12))
    rig.wait_for(logger="connected")
    assert json.loads(get(rig, "/health")[1])["problems"] == ["stale"]
    rig.send(*printed(graz_file(tmp_path, 400)))
    rig.wait_for(last_record="2017-06-02T09:20:00+01:00", days_to_derive=0)
    rig.until(lambda: get(rig, "/health")[0] == 200)

    for period in ("interval", "hour", "day", "drift", "month", "year"):
        columns = json.loads(get(rig, f"/api/rows?period={period}")[1])
        del columns["time_s"]
        assert [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ] == rig.station.export(period)
    plain, brazilian = (get(rig, f"/export.csv?period=hour&to=2017-06-01{more}")[1] for more in ("", "&dialect=br"))
    assert plain.decode() == rig.station.do("export", "--period", "hour", "--to", "2017-06-01").out
    assert pd.read_csv(io.BytesIO(brazilian), sep=";", decimal=",", encoding="utf-8-sig").equals(
        pd.read_csv(io.BytesIO(plain))
    )
    assert get(rig, "/export.csv?period=raw")[1].decode() == rig.station.do("export", "--period", "raw").out
    workbook = pd.read_excel(io.BytesIO(get(rig, "/export.xlsx?period=hour&to=2017-06-01")[1]))
    assert workbook.global_mj_m2.equals(pd.read_csv(io.BytesIO(plain)).global_mj_m2)
    assert get(rig, "/export.wth")[1].decode() == rig.station.do("export", "--format", "dssat").out
    sky = json.loads(get(rig, "/api/sky?date=2017-06-01")[1])
    assert sum(sky["extraterrestrial_w_m2"]) * 300e-6 == pytest.approx(
        rig.station.export()[0]["extraterrestrial_mj_m2"], rel=1e-4
    )

    for wrong in (
        "rows?period=week",
        "rows?from=yesterday",
        "rows?plane=x",
        "rows?columns=x",
        "sky",
        "sky?date=0001-01-01",
    ):
        assert get(rig, f"/api/{wrong}")[0] == 400
    assert (get(rig, "/static/../app.py")[0], get(rig, "/api/marks", "POST")[0]) == (404, 405)


@pytest.mark.parametrize(("alerts", "stale"), [("", True), ("[alerts]\nsilent_minutes = 180", False)])
def test_data_is_stale_when_the_logger_would_count_as_silent(bare_rig, alerts, stale):
    bare_rig.configure(more=alerts)
    bare_rig.station.load(tidy([(in_graz(time.time() // 300 * 300 - ago_s), 0) for ago_s in (7500, 7200)]))
    bare_rig.run()
    assert json.loads(get(bare_rig, "/api/status")[1])["stale"] == stale


def test_the_password_guards_all_but_health(bare_rig):
    bare_rig.configure(more='[web]\nlisten = "127.0.0.1:0"')
    run = bare_rig.run(HELIOGATE_WEB_PASSWORD="sól:1")
    guarded = ["/", "/static/uPlot.min.css", *(route for route in ROUTES if route != "/health")]
    assert {get(bare_rig, path, password=given)[0] for path in guarded for given in (None, "sol:1")} == {401}
    assert (get(bare_rig, "/api/status", password="sól:1")[0], get(bare_rig, "/health")[0]) == (200, 503)
    assert "sól" not in run.output + get(bare_rig, "/api/status", password="sól:1")[1].decode()


def test_stalled_and_garbled_clients_cost_no_record(bare_rig, tmp_path):
    rig = bare_rig
    rig.station.load("date,sunshine_h\n2010-01-01,1\n")
    run = rig.run()
    requests = [b"GET /export.csv?period=interval HTTP/1.1\r\n\r\n"] * 4 + [
        b"GET / HT",
        b"\xff" * 20000 + b"\r\n\r\n",
    ] * 10
    rig.send(*printed(graz_file(tmp_path, 12)))
    rig.wait_for(last_record="2017-06-01T01:00:00+01:00", days_to_derive=0)
    for request in requests:
        rig.enter_context(socket.create_connection(address(rig))).sendall(request)
    rig.send(*printed(graz_file(tmp_path, 24))[12:])
    rig.wait_for(last_record="2017-06-01T02:00:00+01:00", days_to_derive=0)
    assert json.loads(get(rig, "/api/status")[1])["last_record"] == "2017-06-01T02:00:00+01:00"
    run.stop()
    assert (run.process.returncode, "Traceback" in run.output) == (0, False)


def test_a_busy_port_does_not_stop_run(bare_rig, tmp_path):
    taken = bare_rig.enter_context(socket.create_server(("127.0.0.1", 0)))
    bare_rig.configure(more=f'[web]\nlisten = "127.0.0.1:{taken.getsockname()[1]}"')
    bare_rig.run()
    bare_rig.send(*printed(graz_file(tmp_path, 12)))
    bare_rig.wait_for(last_record="2017-06-01T01:00:00+01:00")
    assert "change [web] listen" in bare_rig.until(lambda: bare_rig.status().get("dashboard"))


def test_every_route_is_documented():
    assert set(
        re.findall(r"^\| `(/[\w/.]+)", (ROOT / "docs/reference/routes.md").read_text(encoding="utf-8"), re.MULTILINE)
    ) == set(ROUTES)
