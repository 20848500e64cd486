"""Only a receipt clears the outbox, and the newest revision wins."""

import json
from urllib.request import urlopen

from tests.stations import GRAZ
from tests.system.rig import GRAZ_LOGGER, graz_file, printed


def test_a_bridge_that_starts_later_gets_everything(rig, tmp_path):
    path = graz_file(tmp_path, 6 * 288)
    rig.station.do("import", path)
    with rig.subscribed("interval") as (heard, _):
        rig.run()
        rig.send(b'"2017-06-06 23:05:00",1,-2.5,0,0,15\r\n')
        rig.until(lambda: any(row["time_end"] == "2017-06-07T00:05:00+01:00" for _, row in heard))
    assert rig.status()["backlog"] == sum(map(len, rig.station.everything().values())) + 2  # a month and a year
    rig.bridge()
    rig.drained("2017-06-07T00:05:00+01:00")
    rig.assert_influxdb_equals_export()


def test_without_receipts_the_brokers_word_is_enough(broker_rig, tmp_path):
    rig = broker_rig
    rig.configure(mqtt={"receipts": False})
    with rig.subscribed("interval") as (heard, _):
        rig.run()
        rig.send(*printed(graz_file(tmp_path, 150)))
        rig.drained("2017-06-01T12:30:00+01:00")
        exported = {row["time_end"]: row["global_w_m2"] for row in rig.station.export("interval")}
        rig.until(lambda: {row["time_end"]: row["global_w_m2"] for _, row in list(heard)} == exported)


def test_a_revision_that_is_stored_late_is_overwritten_again(rig, tmp_path):
    lines = printed(graz_file(tmp_path, 150))
    rig.bridge()
    rig.run()
    with rig.subscribed("day") as (heard, client):
        rig.send(*lines[:120])
        rig.drained("2017-06-01T10:00:00+01:00")
        rig.send(*lines[120:])
        rig.drained("2017-06-01T12:30:00+01:00")
        newest = rig.points("day")[0]["global_mj_m2"]
        rig.until(lambda: heard and heard[-1][1]["global_mj_m2"] == newest)
        old = heard[0][1]
        client.publish("heliogate/test/day", json.dumps(old), qos=1)
        rig.until(lambda: [row for _, row in heard].count(old) > 1 and heard[-1][1]["global_mj_m2"] == newest)
    rig.drained("2017-06-01T12:30:00+01:00")
    rig.assert_influxdb_equals_export()


def test_new_settings_leave_no_stale_point_or_field_and_republish_fills_a_new_database(rig, tmp_path):
    bridge = rig.bridge()
    rig.run()
    rig.send(*printed(graz_file(tmp_path, 300)))
    rig.drained("2017-06-02T01:00:00+01:00")
    before = rig.assert_influxdb_equals_export()
    assert before["drift"]

    # Days and hours move, and sunshine from the wrong column is flagged, so all that came of it goes.
    changed = (
        GRAZ | {"utc_offset": 1.5},
        GRAZ_LOGGER,
        '[channels]\nsunshine = { column = "tilted_w_m2", unit = "h" }',
    )
    rig.configure(*changed)
    assert rig.status()["settings_changed"]
    after = rig.station.everything()
    assert before["day"][0]["angstrom_mj_m2"] > 0
    assert after["day"][0]["angstrom_mj_m2"] is None
    rig.drained("2017-06-02T01:30:00+01:30")
    assert rig.assert_influxdb_equals_export() == after

    bridge.stop()
    rig.database = "new"
    rig.configure(*changed)
    rig.bridge()
    rig.station.do("republish")
    rig.drained("2017-06-02T01:30:00+01:30")
    assert rig.assert_influxdb_equals_export() == after


def test_a_refused_row_becomes_an_event(rig, tmp_path):
    rig.bridge()
    other_program = b'solar_day,station=other coverage="text" 1496271600'
    urlopen(f"{rig.influxdb.url}/write?db={rig.database}&precision=s", other_program).close()
    rig.run()
    rig.send(*printed(graz_file(tmp_path, 150)))
    rig.drained("2017-06-01T12:30:00+01:00")
    point = rig.points("event")[0]
    assert (point["kind"], point["channel"]) == ("refused", "day")
    assert "field type conflict" in point["message"]
    assert len(rig.points("interval")) == 150


def test_garbage_among_the_receipts_is_passed_over_and_a_huge_message_never_comes(rig, tmp_path):
    rig.bridge()
    run = rig.run()
    rig.wait_for(broker="connected")
    with rig.subscribed("day") as (_, client):
        for payload in (b"x" * 1_000_000, b"[" * 200_000):
            client.publish("heliogate/test/receipt", payload, qos=1).wait_for_publish()
    rig.send(*printed(graz_file(tmp_path, 12)))
    rig.drained("2017-06-01T01:00:00+01:00")
    assert run.output.count("is no receipt") == 1
