"""Long outages, at a size that stays quick. benchmarks/outage.py has the full one."""

import pytest

from gateway.demo.servers import Mosquitto, Unavailable
from tests.system.outages import FLAT_MB, bridge_outage, broker_outage
from tests.system.rig import Rig, graz_file, printed


def suffer(outage, *arguments):
    try:
        return outage(*arguments)
    except Unavailable as reason:
        pytest.skip(str(reason))


def test_a_broker_outage_loses_nothing_and_a_live_record_goes_before_the_backlog(tmp_path):
    outcome = suffer(broker_outage, tmp_path, 30 * 288)
    assert outcome.backlog_rows > 30 * 288
    assert outcome.differences == []
    assert outcome.growth_mb < FLAT_MB
    assert outcome.still_waiting[0] > outcome.records / 2


def test_what_the_broker_drops_while_the_bridge_is_away_is_sent_again(tmp_path):
    outcome = suffer(bridge_outage, tmp_path, 5000)
    assert outcome.broker_dropped
    assert outcome.differences == []
    assert outcome.growth_mb < FLAT_MB
    assert outcome.still_waiting[0] > outcome.records / 2


@pytest.mark.parametrize("receipts", [True, False])
def test_a_publish_that_the_access_list_refuses_is_noticed_and_loses_nothing(
    tmp_path, start_server, influxdb, receipts
):
    access = tmp_path / "acl"
    access.write_text("topic read heliogate/#\n")
    broker = start_server(Mosquitto, config=f"acl_file {access}\npersistence true")
    with Rig(tmp_path, broker, influxdb) as rig:
        rig.configure(mqtt={"receipts": receipts})
        rig.bridge()
        run = rig.run()
        rig.send(*printed(graz_file(tmp_path, 150)))
        rig.wait_for(last_record="2017-06-01T12:30:00+01:00", days_to_derive=0)
        rig.wait_for(broker="connected, but it refuses our messages: Not authorized")
        assert "Check its access list" in run.output
        assert rig.status()["backlog"] == sum(map(len, rig.station.everything().values()))
        assert rig.points("interval") == []

        access.write_text("topic readwrite heliogate/#\n")
        broker.start()
        rig.wait_for(broker="connected", backlog=0)
        rig.until(lambda: [len(rig.points(period)) for period in ("interval", "hour", "day")] == [150, 13, 1])
        rig.assert_influxdb_equals_export()


def test_an_older_access_list_holds_up_only_the_months(tmp_path, start_server, influxdb):
    access = tmp_path / "acl"
    older = ("interval", "hour", "day", "drift", "event", "now", "status", "measured", "receipt")
    access.write_text("topic read heliogate/#\n" + "".join(f"topic write heliogate/+/{each}\n" for each in older))
    broker = start_server(Mosquitto, config=f"acl_file {access}\npersistence true")
    with Rig(tmp_path, broker, influxdb) as rig:
        rig.station.do("import", graz_file(tmp_path, 3 * 288))
        rig.bridge()
        rig.run()
        rig.wait_for(backlog=2)
        rig.assert_influxdb_equals_export()

        access.write_text("topic readwrite heliogate/#\n")
        broker.start()
        rig.wait_for(backlog=0)
        for period in ("month", "year"):
            ((point,), (row,)) = rig.points(period), rig.station.export(period)
            assert {name: point.get(name) for name in row} == row
