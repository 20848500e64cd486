"""The service, through what befalls it."""

import random

import pytest

from tests.system.rig import graz_file, imported, printed


def test_live_equals_import_whatever_the_order_repeats_restarts_and_host_zone(rig, tmp_path):
    path = graz_file(tmp_path, 600)
    lines = printed(path)
    shuffled = random.Random(1).sample(lines[:-3], 597)
    rig.bridge()
    # A printing logger never repeats itself, so each kill waits for the part's last record, though not for delivery.
    parts = [("<+14>-14", "01:50", -3), ("BRT3BRST,M3.1.0,M11.1.0", "01:55", -2), ("UTC0", "02:00", -1)]
    for number, (zone, time, last) in enumerate(parts):
        run = rig.run(TZ=zone)
        rig.send(*shuffled[number * 200 : number * 200 + 230], *shuffled[:20], lines[last])
        rig.wait_for(last_record=f"2017-06-03T{time}:00+01:00")
        if last != -1:
            run.kill()
    rig.drained("2017-06-03T02:00:00+01:00")
    assert rig.assert_influxdb_equals_export() == imported(tmp_path, path)
    assert rig.station.events() == []


def test_the_port_vanishes_in_mid_line_and_returns(bare_rig, tmp_path):
    rig, path = bare_rig, graz_file(tmp_path, 150)
    lines = printed(path)
    run = rig.run()
    rig.send(*lines[:120], lines[120][:-4])
    rig.wait_for(last_record="2017-06-01T10:00:00+01:00")
    rig.unplug()
    rig.until(lambda: "is the adapter plugged in?" in rig.status()["logger"])
    rig.plug()
    rig.until(lambda: run.output.count("reading the logger") == 2)
    rig.send(*lines[120:])
    rig.wait_for(last_record="2017-06-01T12:30:00+01:00", logger="connected")
    assert rig.station.everything() == imported(tmp_path, path)


def test_a_header_is_remembered_until_the_columns_are_set_anew(bare_rig):
    rig = bare_rig
    header = b'"TOA5","s","CR1000","1","os","p","1","Min5"\r\n"TIMESTAMP","RECORD","ghi_w_m2","air_temp_c"\r\n'
    steps = [
        ([], header + b'"TS","RN","W/m2","C"\r\n"","","Avg","Avg"\r\n', "05", "501,20"),
        ([], b"", "10", "502,20"),
        (["timestamp", "record", "air_temp_c", "ghi_w_m2"], b"", "15", "20,503"),
    ]
    for columns, opening, minute, cells in steps:
        rig.configure(logger={"interval_minutes": 5, "columns": columns})
        run = rig.run()
        rig.send(opening, f'"2017-06-01 12:{minute}:00",{int(minute)},{cells}\r\n'.encode())
        rig.wait_for(last_record=f"2017-06-01T12:{minute}:00+01:00")
        run.kill()
    assert [row["measured_w_m2"] for row in rig.station.export("interval")[-3:]] == [501, 502, 503]


def test_the_running_hour_and_day_are_revised_in_place(rig, tmp_path):
    lines = printed(graz_file(tmp_path, 576))
    rig.bridge()
    rig.run()
    rig.send(*lines[:126])
    rig.drained("2017-06-01T10:30:00+01:00")
    rig.assert_influxdb_equals_export()
    (day,), hour = rig.points("day"), rig.points("hour")[-1]
    assert (day["final"], hour["final"], rig.points("drift")) == (False, False, [])
    rig.until(lambda: rig.retained("now").get("time_end") == "2017-06-01T10:30:00+01:00")
    assert rig.retained("now")["global_mj_m2"] == day["global_mj_m2"]

    rig.send(*lines[126:])
    rig.drained("2017-06-03T00:00:00+01:00")
    rig.assert_influxdb_equals_export()
    for period, running in (("day", day), ("hour", hour)):
        (revised,) = (point for point in rig.points(period) if point["time"] == running["time"])
        assert revised["final"]
        assert revised["global_mj_m2"] > running["global_mj_m2"]
    assert [(point["date"], point["n"]) for point in rig.points("drift")] == [("2017-06-01", 1), ("2017-06-02", 2)]


def test_status_tells_the_truth_and_a_second_run_is_refused(broker_rig, tmp_path):
    rig = broker_rig
    run = rig.run()
    rig.send(b"noise\r\n", *printed(graz_file(tmp_path, 126)))
    rig.wait_for(running=True, logger="connected", broker="connected", last_record="2017-06-01T10:30:00+01:00")
    rig.wait_for(unread_lines=1, backlog=126 + 11 + 1)
    text = " ".join(rig.station.do("status").out.split())
    for words in ("service running", "logger connected", "unread lines 1", "138 rows", "2017-06-01 so far"):
        assert words in text
    assert (rig.station.folder / "data/unread-lines.txt").read_text() == "noise\n"
    rig.until(lambda: rig.retained("status").get("backlog") == 138)

    second = rig.station.spawn("run")
    assert second.returncode == 1
    assert "another `heliogate run`" in second.stderr
    assert rig.retained("status")["state"] == "online"

    run.stop()
    assert run.process.returncode == 0
    rig.until(lambda: rig.retained("status") == {"state": "offline"})
    run = rig.run()
    rig.until(lambda: rig.retained("status").get("state") == "online")
    run.kill()
    rig.until(lambda: rig.retained("status") == {"state": "offline"})
    assert not rig.status()["running"]
    assert "logger" not in rig.status()


def test_a_stamp_that_jumps_over_a_year_is_held(rig, tmp_path):
    path = graz_file(tmp_path, 20)
    lines = printed(path)
    rig.bridge()
    rig.run()
    rig.send(*lines[:10], *(line.replace(b"2017", b"2037") for line in lines[10:15]), *lines[10:])
    rig.drained("2017-06-01T01:40:00+01:00")
    assert rig.assert_influxdb_equals_export() == imported(tmp_path, path)
    (event,), (point,) = rig.station.events(), rig.points("event")
    assert (point["kind"], point["message"]) == ("clock_jump", event["message"])
    assert "2037-05-31" in event["message"]


@pytest.mark.parametrize("year", [b"1990", b"2090"])
def test_a_wild_first_record_does_not_hold_those_after_it(bare_rig, tmp_path, year):
    rig, path = bare_rig, graz_file(tmp_path, 20)
    lines = printed(path)
    rig.run()
    rig.send(lines[0].replace(b"2017", year))
    (event,) = rig.until(rig.station.events)
    assert f"begin at {year.decode()}-05-31" in event["message"]
    rig.send(lines[1].replace(b"2017", year), *lines)
    rig.wait_for(last_record="2017-06-01T01:40:00+01:00")
    assert rig.station.everything() == imported(tmp_path, path)
