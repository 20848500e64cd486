"""The bridge between a real broker and real databases."""

import json
import time
from urllib.parse import urlencode
from urllib.request import urlopen

import pytest

from gateway.demo.servers import InfluxDB, Mosquitto
from gateway.settings import schema
from gateway.system.errors import Failure

T = 1498042800  # 2017-06-21T11:00Z


def points(influxdb, measurement):
    found = influxdb.query(f"SELECT * FROM {measurement}", "solar")
    return [{key: value for key, value in point.items() if value is not None} for point in found]


def test_a_row_is_stored_with_its_types_and_then_receipted(bridge, influxdb):
    columns = {"global_mj_m2": 3, "final": False, "flags": "", "sky": "clear", "later": {"a": [1, "é"]}, "none": None}
    bridge.send("graz/hour", {"time_end": "2017-06-21T12:00:00+01:00", "revision": 7, "station": "other", **columns})
    assert bridge.receipt() == {"station": "graz", "topic": "hour", "tag": "", "stored": [[T, 7]], "refused": []}
    assert points(influxdb, "solar_hour") == [
        {"time": T, "station": "graz", "plane": "horizontal"}
        | {"global_mj_m2": 3, "final": False, "flags": "", "sky": "clear", "later": '{"a":[1,"é"]}'}
    ]
    types = {key["fieldKey"]: key["fieldType"] for key in influxdb.query("SHOW FIELD KEYS", "solar")}
    assert types == {"global_mj_m2": "float", "final": "boolean", "flags": "string", "sky": "string", "later": "string"}


def test_days_drift_and_events_take_their_own_time_and_tags(bridge, influxdb):
    head = {"time": "2017-06-21T00:00:00-03:00", "time_end": "2017-06-22T00:00:00-03:00", "revision": 1}
    midnight = {"time": 1498014000, "station": "a"}
    bridge.send("a/day", head | {"date": "2017-06-21", "plane": "north23"})
    bridge.send("a/drift", head | {"channel": "global", "plane": None, "d": 0.9})
    bridge.send("a/event", head | {"kind": "clock", "channel": None, "message": "late"})
    answers = [bridge.receipt() for _ in range(3)]
    assert [(each["topic"], each["tag"]) for each in answers] == [
        ("day", "north23"),
        ("drift", "global"),
        ("event", ""),
    ]
    assert points(influxdb, "solar_day") == [midnight | {"plane": "north23", "date": "2017-06-21"}]
    assert points(influxdb, "solar_drift") == [midnight | {"channel": "global", "plane": "none", "d": 0.9}]
    assert points(influxdb, "solar_event") == [
        midnight | {"kind": "clock", "channel": "none", "plane": "none", "message": "late"}
    ]


def test_status_now_and_rows_without_a_revision_get_no_receipt(rig, influxdb):
    before = int(time.time())
    rig.send("a/status", {"state": "online", "backlog": 2}, retain=True)
    rig.send("a/now", rig.row(T, global_w_m2=800), retain=True)
    rig.start(schema.Influxdb(influxdb.url, database="solar"))
    rig.send("a/interval", rig.row(T, None, global_w_m2=1))
    rig.send("a/hour", rig.row(T, x=1))
    assert rig.receipt()["topic"] == "hour"
    now, status = points(influxdb, "solar_status")
    assert now == {"time": T, "station": "a", "global_w_m2": 800}
    assert status.pop("time") >= before
    assert status == {"station": "a", "state": "online", "backlog": 2}
    assert len(points(influxdb, "solar_interval")) == 1


def test_a_replacement_clears_only_its_own_series_and_span(bridge, influxdb):
    for station, plane in [("b", None), ("a", "north"), ("a", None)]:
        bridge.send(f"{station}/hour", [bridge.row(T + step, plane=plane, old=1) for step in (-300, -60, 0, 1)])
        bridge.receipt()
    bridge.send("a/hour", [bridge.row(T, 2, replace_s=300, new=2), bridge.row(T + 1, 3, replace_s=1, withdrawn=True)])
    assert bridge.receipt()["stored"] == [[T, 2], [T + 1, 3]]
    stored = points(influxdb, "solar_hour")
    ours = [point for point in stored if (point["station"], point["plane"]) == ("a", "horizontal")]
    assert [(point["time"], point.get("old"), point.get("new")) for point in ours] == [(T - 300, 1, None), (T, None, 2)]
    assert len(stored) == 2 + 8


def test_rows_that_can_never_be_stored_are_refused_and_the_rest_go_on(bridge, influxdb):
    values = [1, 2, "text", 4, 5, True, 7]
    bridge.send("a/interval", [bridge.row(T + step, step, x=value) for step, value in enumerate(values)])
    answer = bridge.receipt()
    assert answer["stored"] == [[T + step, step] for step in (0, 1, 3, 4, 6)]
    assert [entry[:2] for entry in answer["refused"]] == [[T + 2, 2], [T + 5, 5]]
    assert all("type conflict" in entry[2] for entry in answer["refused"])
    assert [point["x"] for point in points(influxdb, "solar_interval")] == [1, 2, 4, 5, 7]
    assert len(bridge.logged("row refused")) == 2


def test_rows_beyond_retention_are_refused(rig, influxdb):
    influxdb.query("CREATE DATABASE solar WITH DURATION 7d", "")
    rig.start(schema.Influxdb(influxdb.url, database="solar"))
    now = int(time.time())
    rig.send("a/hour", [*(rig.row(T + step, x=1) for step in range(500)), rig.row(now, x=2)])
    stored, refused = rig.receipts_for("a", 501)
    assert stored == [[now, 1]]
    assert all("retention" in entry[2] for entry in refused)


def test_a_body_too_large_is_split(rig, start_server):
    influxdb = start_server(InfluxDB, config="max-body-size = 1000")
    rig.start(schema.Influxdb(influxdb.url, database="solar"))
    rig.send("a/hour", [*(rig.row(T + step, x=1) for step in range(100)), rig.row(T - 1, note="x" * 2000)])
    answer = rig.receipt()
    assert len(answer["stored"]) == len(points(influxdb, "solar_hour")) == 100
    assert [entry[0] for entry in answer["refused"]] == [T - 1]


def test_garbage_blocks_nothing_and_does_not_flood_the_log(bridge):
    too_large = json.dumps(bridge.row(T, x=1)).encode() + b" " * (1 << 20)
    for payload in [too_large, b"\xff\x00", b"[" * 100_000, b"3", b'{"time_end": "2017-06-21T12:00"}'] + [b"{"] * 1100:
        bridge.send("bad/hour", payload)
    bridge.send("good/hour", bridge.row(T, x=1))
    assert bridge.receipt()["station"] == "good"
    assert "over the limit" in bridge.logged("message ignored")[0]
    assert len(bridge.logged("message ignored")) <= 12


def test_no_receipt_while_the_database_is_away_and_nothing_lost(bridge, influxdb):
    influxdb.kill()
    bridge.send("a/hour", bridge.row(T, replace_s=3600, x=1))
    bridge.until(lambda: bridge.logged("can't be reached"))
    assert bridge.receipts.empty()
    influxdb.start()
    assert bridge.receipt()["stored"] == [[T, 1]]
    assert len(points(influxdb, "solar_hour")) == 1
    assert len(bridge.logged("can't be reached")) == 1


def test_the_broker_keeps_what_a_stopped_bridge_had_not_stored(bridge, influxdb):
    bridge.send("a/hour", bridge.row(T - 1, x=0))
    bridge.receipt()
    influxdb.stop()
    bridge.send("a/hour", bridge.row(T, x=1))
    bridge.until(lambda: bridge.logged("can't be reached"))
    bridge.stop()
    bridge.send("a/day", bridge.row(T, x=2))
    influxdb.start()
    bridge.start(schema.Influxdb(influxdb.url, database="solar"))
    answers = [bridge.receipt(), bridge.receipt()]
    assert [(each["topic"], each["stored"]) for each in answers] == [("hour", [[T, 1]]), ("day", [[T, 1]])]


def test_it_subscribes_again_to_a_broker_that_lost_everything(bridge, mosquitto):
    bridge.subscribed.clear()
    bridge.caplog.clear()
    mosquitto.kill()
    mosquitto.start()
    bridge.until(lambda: bridge.logged("bridge ready") and bridge.subscribed.is_set())
    bridge.send("a/hour", bridge.row(T, x=1))
    assert bridge.receipt()["stored"] == [[T, 1]]


def test_a_dropped_database_is_made_again(bridge, influxdb):
    influxdb.query("DROP DATABASE solar", "")
    bridge.send("a/hour", bridge.row(T, replace_s=60, x=1))
    assert bridge.receipt()["stored"] == [[T, 1]]
    assert len(points(influxdb, "solar_hour")) == 1


def test_each_fault_of_access_is_told_once_and_the_row_waits(rig, start_server):
    influxdb = start_server(InfluxDB, config="auth-enabled = true")
    influxdb.query("CREATE USER admin WITH PASSWORD 'admin' WITH ALL PRIVILEGES", "")
    with pytest.raises(Failure, match="authentication"):
        influxdb.query("SHOW DATABASES", "")

    def administer(statement):
        with urlopen(f"{influxdb.url}/query?u=admin&p=admin", urlencode({"q": statement}).encode()) as answer:
            assert "error" not in answer.read().decode()

    rig.start(schema.Influxdb(influxdb.url.replace("//", "//writer:s3cr%40t@"), database="solar"))
    rig.send("a/hour", rig.row(T, x=1))
    rig.until(lambda: rig.logged("check [influxdb] username and password"))
    administer("CREATE USER writer WITH PASSWORD 's3cr@t'")
    rig.until(lambda: rig.logged("CREATE DATABASE"))
    administer("CREATE DATABASE solar")
    rig.until(lambda: rig.logged("the right to write"))
    assert rig.receipts.empty()
    administer("GRANT WRITE ON solar TO writer")
    assert rig.receipt()["stored"] == [[T, 1]]
    rig.send("a/hour", rig.row(T, 2, replace_s=1, y=1))
    assert rig.receipt()["stored"] == [[T, 2]]
    assert len(rig.logged("tried again")) == 3
    assert not rig.logged("s3cr")


def test_a_receipt_that_the_broker_refuses_is_noticed(make_rig, start_server, influxdb, tmp_path):
    (tmp_path / "acl").write_text("topic read heliogate/#\ntopic write heliogate/+/hour\n")
    rig = make_rig(start_server(Mosquitto, config=f"acl_file {tmp_path}/acl"))
    rig.start(schema.Influxdb(influxdb.url, database="solar"))
    rig.send("a/hour", rig.row(T, x=1))
    assert "heliogate/+/receipt" in rig.until(lambda: rig.logged("receipt refused"))[0]


def test_version_2_writes_reach_victoria_metrics_which_has_no_delete(rig, victoria_metrics):
    rig.start(schema.Influxdb(victoria_metrics.url, bucket="solar", org="lab", token="t"))
    note = 'a "b", c\\\nsolar_hour,station=other x=9 1498042800\n'
    rig.send("a/hour", [rig.row(T, x=1.5, note=note), rig.row(T + 3600, replace_s=3600, x=2)])
    assert rig.receipt()["stored"] == [[T, 1], [T + 3600, 1]]
    assert rig.logged("can't delete")

    def exported():
        urlopen(f"{victoria_metrics.url}/internal/force_flush").close()
        with urlopen(f"{victoria_metrics.url}/api/v1/export?match[]=solar_hour_x") as answer:
            return [json.loads(line) for line in answer]

    assert rig.until(exported) == [
        {
            "metric": {"__name__": "solar_hour_x", "station": "a", "plane": "horizontal"},
            "values": [1.5, 2],
            "timestamps": [T * 1000, (T + 3600) * 1000],
        }
    ]


def test_version_2_settings_on_a_version_1_server_get_advice_and_no_receipt(rig, influxdb):
    rig.start(schema.Influxdb(influxdb.url, bucket="solar", org="lab", token="t"))
    rig.send("a/hour", rig.row(T, replace_s=1, x=1))
    rig.until(lambda: rig.logged("1.x takes database"))
    assert rig.receipts.empty()
