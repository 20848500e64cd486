"""Arrays, and brokers with limits of their own."""

import json
import threading

import pytest
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from gateway.demo.servers import Mosquitto
from gateway.publishing.uplink import Uplink
from gateway.settings import schema
from tests.system.rig import Rig, graz_file, printed, until

END = "2017-06-03T00:00:00+01:00"


def backlog_after_a_receipt(rig, tmp_path):
    path = graz_file(tmp_path, 576)
    rig.bridge()
    rig.run()
    rig.send(*printed(path)[:1])
    rig.drained("2017-06-01T00:05:00+01:00")
    rig.station.do("import", path)
    rig.drained(END)
    rig.assert_influxdb_equals_export()


@pytest.mark.parametrize(("setting", "largest"), [({"rows_per_message": 100}, 100), ({"rows_per_message": 1}, 1)])
def test_a_backlog_goes_as_arrays_and_a_live_row_alone(rig, tmp_path, setting, largest):
    rig.configure(mqtt=setting)
    with rig.subscribed("interval") as (heard, _):
        backlog_after_a_receipt(rig, tmp_path)
        rig.send(b'"2017-06-02 23:05:00",576,-2.5,0,0,15\r\n')
        rig.until(lambda: "2017-06-03T00:05" in json.dumps(heard[-1]))
    assert (type(heard[0][1]), type(heard[-1][1])) == (dict, dict)
    assert max(len(payload) if isinstance(payload, list) else 1 for _, payload in heard) == largest


@pytest.mark.parametrize("limit", ["max_packet_size 4000", "message_size_limit 4000"])
def test_a_limit_on_size_is_kept_to_whether_or_not_the_broker_announces_it(start_server, influxdb, tmp_path, limit):
    with Rig(tmp_path, start_server(Mosquitto, config=limit), influxdb) as rig:
        backlog_after_a_receipt(rig, tmp_path)
        assert ("was lost" in rig.logs()) == limit.startswith("message")


def test_a_broker_that_retains_nothing_is_named_as_the_cause(start_server, tmp_path):
    with Rig(tmp_path, start_server(Mosquitto, config="retain_available false")) as rig:
        assert "retain_available" in rig.station.attempt("doctor", "--wait", 0).out
        rig.run()
        rig.until(lambda: "retained messages" in rig.status().get("broker", ""))


def test_a_property_that_paho_takes_for_malformed_stops_no_bridge(rig, tmp_path):
    rig.bridge()
    properties = Properties(PacketTypes.PUBLISH)
    properties.UserProperty = ("note", "\ufefftext")
    with rig.subscribed("day") as (_, client):
        row = '{"time": "2017-06-01T00:00:00+01:00", "coverage": 1}'
        client.publish("heliogate/other/day", row, qos=1, properties=properties)
        assert rig.until(lambda: rig.points("day"))[0]["station"] == "other"


def test_when_the_broker_forgets_its_sessions_the_last_days_are_sent_again(rig, tmp_path):
    backlog_after_a_receipt(rig, tmp_path)
    rig.broker.kill()
    rig.influxdb.query("DROP MEASUREMENT solar_hour", rig.database)  # as a late delete whose receipt was lost
    rig.broker.start()
    rig.until(lambda: len(rig.points("hour")) == 48)
    rig.drained(END)
    rig.assert_influxdb_equals_export()


def test_a_limit_that_is_lowered_under_a_waiting_message_does_not_end_every_connection(start_server):
    broker = start_server(Mosquitto)
    uplink = Uplink(schema.Mqtt(broker.url), "test", threading.Event())
    try:
        until(lambda: not uplink.trouble)
        broker.kill()
        until(lambda: uplink.trouble)
        large, small = (uplink.publish("heliogate/test/hour", b" " * size, retain=False) for size in (5000, 50))
        broker.config = "max_packet_size 4000"
        broker.start()
        until(lambda: len(uplink.acknowledged) == 2)
        assert {mid: str(reason) == "Packet too large" for mid, reason in uplink.acknowledged} == {
            large: True,
            small: False,
        }
        assert uplink.connections == 2
    finally:
        uplink.close()
