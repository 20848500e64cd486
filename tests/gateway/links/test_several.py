"""Several tables, several loggers, and the right logger of a shared line."""

import time
import tomllib
from dataclasses import replace

import pytest

from gateway.archive import live_tables, sources
from gateway.archive.database import Archive
from gateway.links import pakbus
from gateway.links.port import Port
from gateway.links.source import LinkError
from gateway.service.headers import MOST_A_DAY
from gateway.settings import schema
from gateway.simulator.cr23x import Cr23x
from station.formats.campbell import storage
from station.loggers.pakbus import exchange
from station.loggers.printing import print_header, print_records
from tests.gateway.links.shared_line import DATE, Bus, Encrypted, Router, collecting, logger, table, total_mj_m2
from tests.gateway.links.test_pakbus import served
from tests.station.loggers.pakbus.calls import Call, cells, made
from tests.stations import BOTUCATU, Station
from tests.system.rig import Rig, section, until

pytestmark = pytest.mark.server

MIN5, DIMMER = (table("Min5", 300, gain, SlrW_Avg="W/m^2") for gain in (1, 0.7))
HOURLY = table("Hourly", 3600, SunS_Tot="s", AirTC_Avg="Deg C")
SUNSHINE_H = HOURLY.values[:, 0].sum() / 3600
GLOBAL = '[channels]\nglobal = { column = "SlrW_Avg" }\n'
SITE = [word for key, value in BOTUCATU.items() for word in (f"--{key.replace('_', '-')}", value)]


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(exchange, "_PATIENCE_S", 0.4)
    monkeypatch.setattr(exchange, "_GREETING_S", 0.8)


def keys(port, **more):
    return {"protocol": "pakbus", "port": port, "poll_seconds": 0.1, "baud": 115200} | more


def blank(folder):
    station = Station(folder)
    station.config.unlink()
    return station


def day(station, *columns):
    rows = station.export("day", "--from", DATE, "--to", DATE)
    return [row[name] for row in rows for name in columns]


def reaches(station, **wanted):
    expected = pytest.approx(list(wanted.values()), abs=0.01)
    until(lambda: day(station, *wanted) == expected, lambda: str(day(station, *wanted)))


def kinds(station):
    return [event["kind"] for event in station.events()]


def blocks(station):
    with Archive(station.folder / "data") as archive:
        return archive.one("SELECT total(length(cells)) FROM block")


def test_init_takes_each_channel_from_its_table_and_run_collects_them(tmp_path):
    station, spot = blank(tmp_path), table("Min1", 60, SlrW="W/m^2")
    with served(logger(spot, HOURLY, MIN5)) as port:
        told = station.do("init", "--port", port, "--protocol", "pakbus", *SITE)
        written = tomllib.loads(station.config.read_text())
        assert "Hourly, every 1h: SunS_Tot, AirTC_Avg" in told.err
        assert "Not read: Min1" in told.out
        assert (written["logger"]["table"], written["logger"]["pakbus_address"]) == (["Min5", "Hourly"], 1)
        assert {name: entry["column"] for name, entry in written["channels"].items()} == {
            "global": "Min5:SlrW_Avg",
            "sunshine": "Hourly:SunS_Tot",
            "air_temp": "Hourly:AirTC_Avg",
        }
        checked = station.attempt("doctor").out
        assert "sunshine from Hourly:SunS_Tot" in checked
        assert "FAIL  channels" not in checked
        with collecting(station):
            reaches(station, measured_mj_m2=total_mj_m2(MIN5), sunshine_h=SUNSHINE_H)


def test_init_obeys_table_and_doctor_tells_what_is_left_unread(tmp_path):
    station = blank(tmp_path)
    with served(logger(MIN5, HOURLY)) as port:
        command = "init", "--port", port, "--protocol", "pakbus", "--pakbus-address", 1, *SITE
        assert "no table 'Min10'" in station.attempt(*command, "--table", "Min10").err
        station.do(*command, "--table", "min5", "--channel", "global=Min5:SlrW_Avg:W/m2")
        assert tomllib.loads(station.config.read_text())["logger"]["table"] == "Min5"
        assert "Hourly is not read, and has SunS_Tot" in station.attempt("doctor").out


def test_a_table_that_is_gone_holds_up_no_other_and_doctor_agrees(tmp_path):
    with served(logger(MIN5)) as port:
        station = Station(tmp_path, settings=section("logger", keys(port, table=["Gone", "Min5"])) + GLOBAL)
        with collecting(station) as collectors:
            reaches(station, measured_mj_m2=total_mj_m2(MIN5))
            until(lambda: "no table Gone" in collectors[""].health["logger"])
        assert "no table Gone" in station.attempt("doctor").out


def test_a_cursor_of_one_table_carries_on_beside_a_new_one(tmp_path):
    device = logger(MIN5.take(slice(150)), HOURLY)
    with served(device) as port:
        station = Station(tmp_path, settings=section("logger", keys(port, table="Min5")) + GLOBAL)
        with collecting(station):
            until(lambda: blocks(station) == 150 * 24)
        with Archive(tmp_path / "data") as archive:  # as a release that read one table left them
            cursor = archive.recall("cursor pakbus")
            archive.remember("cursor pakbus", {key: cursor[key] for key in pakbus.Place._fields})
            archive.remember(live_tables.STAMPS, live_tables.stamps_s(archive)["Min5"])
            archive.remember("live layouts", None)
        device.store(MIN5.take(slice(150, None)))
        sunshine = 'sunshine = { column = "SunS_Tot" }'
        station.configure(BOTUCATU, section("logger", keys(port, table=["Hourly", "Min5"])) + GLOBAL + sunshine)
        with collecting(station):
            reaches(station, measured_mj_m2=total_mj_m2(MIN5), sunshine_h=SUNSHINE_H)
    assert blocks(station) == 288 * 24 + 24 * 32  # each record once
    assert not {"records_lost", "logger_changed", "clock_jump"} & set(kinds(station))


@pytest.mark.parametrize("backup", ['global_backup = { column = "mast:SlrW_Avg" }', ""])
def test_two_loggers_with_one_program_on_one_port_stay_apart(tmp_path, backup):
    in_utc = replace(DIMMER, stamp_s=DIMMER.stamp_s + 10800)
    first = logger(MIN5.take(slice(140)))
    with served(Bus(first, logger(in_utc, address=2))) as port:
        second = section("[loggers]", keys(port, name="mast", pakbus_address=2, utc_offset=0))
        station = Station(tmp_path, settings=section("logger", keys(port, pakbus_address=1)) + second + GLOBAL + backup)
        with collecting(station):
            until(lambda: blocks(station) == (140 + 288) * 24)
    reaches(station, measured_mj_m2=total_mj_m2(MIN5.take(slice(140))))
    assert day(station, "backup_measured_mj_m2") == [pytest.approx(total_mj_m2(DIMMER), abs=0.01) if backup else None]
    assert "conflict" not in kinds(station)

    (file := tmp_path / "mast.dat").write_bytes(print_header(in_utc.layout) + b"".join(print_records(in_utc, "toa5")))
    assert "0 new, 288 already known" in station.do("import", file, "--logger", "mast").out
    assert "give --logger mast" in station.do("import", file).err


def test_a_dead_logger_holds_up_no_other_and_each_has_its_own_alarm(tmp_path):
    with served(logger(HOURLY)) as port, served(Bus()) as dead, Rig(tmp_path) as rig:
        more = section("[loggers]", keys(port, name="mast")) + "[alerts]\nsilent_minutes = 0.01\n"
        rig.configure(BOTUCATU, keys(dead), more + '[channels]\nsunshine = { column = "SunS_Tot" }')
        rig.run()
        reaches(rig.station, sunshine_h=SUNSHINE_H)
        rig.wait_for(other_loggers="connected")
        rig.until(lambda: "does not answer" in rig.status()["logger"])
        silent = {"logger", "logger mast"}
        rig.until(
            lambda: {each["channel"] for each in rig.station.events() if each["kind"] == "logger_silent"} == silent
        )


@pytest.mark.parametrize("address_is_known", [True, False])
def test_a_neighbour_that_answers_first_is_not_read(tmp_path, address_is_known):
    ours = logger(MIN5.take(slice(100)))
    with served(line := Bus(ours)) as port:
        station = Station(tmp_path, settings=section("logger", keys(port)) + GLOBAL)
        with collecting(station):
            until(lambda: blocks(station))
        if not address_is_known:
            with Archive(tmp_path / "data") as archive:
                archive.remember("cursor pakbus", archive.recall("cursor pakbus") | {"pakbus_address": None})
        line.devices.insert(0, logger(DIMMER, address=2))
        ours.store(MIN5.take(slice(100, None)))
        with collecting(station):
            reaches(station, measured_mj_m2=total_mj_m2(MIN5))
        assert "serial number 10001" in station.attempt("doctor").out
        assert "--pakbus-address" in blank(tmp_path / "new").attempt("init", "--port", port, "--protocol", "pakbus").err


def test_a_stranger_is_held_until_it_is_accepted_and_that_can_be_undone(tmp_path):
    morning, stranger = MIN5.take(slice(140)), logger(DIMMER.take(slice(140, 160)), address=2)
    with served(line := Bus(ours := logger(morning))) as port:
        station = Station(tmp_path, settings=section("logger", keys(port)) + GLOBAL)
        with collecting(station) as collectors:
            reaches(station, measured_mj_m2=total_mj_m2(morning))
            line.devices = [stranger]
            until(lambda: blocks(station) == 160 * 24)
            assert "mark accept" in collectors[""].health["logger"]
            assert "logger_stranger" in kinds(station)
            reaches(station, measured_mj_m2=total_mj_m2(morning))

            number = station.do("mark", "accept").out.split()[1].rstrip(":")
            until(lambda: collectors[""].health["logger"] == "connected")
            line.devices = [ours, stranger]
            stranger.store(DIMMER.take(slice(160, None)))
            reaches(station, measured_mj_m2=total_mj_m2(morning) + total_mj_m2(DIMMER.take(slice(140, None))))

            station.do("mark", "undo", number)
            ours.store(MIN5.take(slice(140, None)))
            reaches(station, measured_mj_m2=total_mj_m2(MIN5))
        assert "no record is held" in station.attempt("mark", "accept").err


def test_a_logger_swapped_at_the_same_address_goes_on(tmp_path):
    with served(device := logger(MIN5.take(slice(140)))) as port:
        station = Station(tmp_path, settings=section("logger", keys(port)) + GLOBAL)
        with collecting(station):
            until(lambda: blocks(station))
        device.suffer("swap")
        device.store(MIN5.take(slice(140, None)))
        with collecting(station):
            reaches(station, measured_mj_m2=total_mj_m2(MIN5))
    with Archive(tmp_path / "data") as archive:
        assert [each.name for each in sources.listed(archive)] == ["the logger"]


def test_a_logger_behind_a_router_is_found_and_read(tmp_path):
    station = blank(tmp_path)
    with served(Router(logger(HOURLY), logger(MIN5, address=2), 2)) as port:
        station.do("init", "--port", port, "--pakbus-address", 2, *SITE)
        assert tomllib.loads(station.config.read_text())["logger"]["pakbus_router"] == 1
        with collecting(station):
            reaches(station, measured_mj_m2=total_mj_m2(MIN5))
        with pytest.raises(LinkError, match=r"address 3 does not answer, but a device at address 1 does.*Is Router"):
            pakbus.probe(schema.Logger(port=port, pakbus_address=3))


@pytest.mark.parametrize(
    ("device", "cause"),
    [
        (Encrypted(logger(MIN5), 13), "asks for encryption"),
        (Encrypted(logger(MIN5), None), "Is encryption on?"),
        (Encrypted(logger(MIN5), 9), "Max Packet Size"),
        (logger(MIN5, security_code=1234), "--security-code"),
    ],
)
def test_init_names_why_a_logger_refuses(tmp_path, device, cause):
    with served(device) as port:
        assert cause in blank(tmp_path).attempt("init", "--port", port, "--pakbus-address", 1, "--baud", 115200).err


@pytest.mark.parametrize("number", [0, 5000])
@pytest.mark.parametrize("fault", ["ranges-only", "fragments"])
def test_a_logger_that_gives_only_ranges_gives_the_same_records_and_news(number, fault):
    calls = [Call(made(0, 300, number), ring_records=200) for _ in range(2)]
    for each in ("ranges-only", fault):
        calls[1].logger.suffer(each)
    for call in calls:
        call.poll()
        for first, count, reset in (
            (300, 0, False),
            (300, 7, False),
            (307, 250, False),
            (600, 0, True),
            (600, 9, False),
        ):
            if reset:
                call.logger.suffer("reset-table")
            call.logger.store(made(first, count))
            call.poll()
    assert [kind for kind, _, _ in calls[0].news] == ["records_lost", "logger_changed", "records_lost"]
    assert (cells(*calls[1].records), calls[1].news) == (cells(*calls[0].records), calls[0].news)


@pytest.mark.parametrize("share_port", [True, False])
def test_share_port_frees_the_port_between_calls(tmp_path, share_port):
    def is_free():
        try:
            with Port(port, 9600, 0):
                return True
        except LinkError:
            return False

    with served(logger(MIN5)) as port:
        settings = keys(port, pakbus_address=1, poll_seconds=300, share_port=share_port)
        with collecting(station := Station(tmp_path, settings=section("logger", settings) + GLOBAL)):
            reaches(station, measured_mj_m2=total_mj_m2(MIN5))
            time.sleep(0.3)
            assert until(is_free) if share_port else not is_free()


def arrays(records, array_id):
    return [[float(cell) for cell in line.split(b",")] for line in print_records(records, "comma", array_id)]


def test_two_arrays_give_the_same_from_a_cr23x_a_line_and_a_file(tmp_path):
    stored = sorted([*arrays(MIN5, 101), *arrays(HOURLY, 160)], key=lambda array: array[1:4])
    text = "".join(",".join(f"{cell:g}" for cell in array) + "\r\n" for array in stored)
    channels = (
        '[channels]\nglobal = { column = "field5", unit = "W/m2" }\nsunshine = { column = "160:field5", unit = "s" }'
    )
    wanted = {"measured_mj_m2": total_mj_m2(MIN5), "sunshine_h": SUNSHINE_H}

    imported = Station(tmp_path / "file", settings=f"[logger]\ntable = [101, 160]\n{channels}")
    imported.load(text + "202,2024,153,1200,7\r\n" * 2)
    reaches(imported, **wanted)
    with Rig(tmp_path) as rig:
        rig.configure(BOTUCATU, {"table": [101, 160]}, channels)
        with collecting(rig.station):
            rig.send(text.encode())
            reaches(rig.station, **wanted)
    device = Cr23x(MIN5.layout, array_id=101)
    device.store(MIN5.take(slice(1)))
    for array in stored[1:]:
        device.store_bytes(storage.encode(array))
    with served(device) as port:
        settings = {"protocol": "cr23x", "port": port, "table": [101, 160], "poll_seconds": 0.1}
        with collecting(station := Station(tmp_path / "called", settings=section("logger", settings) + channels)):
            reaches(station, **wanted)


def test_a_flood_of_headers_is_kept_out_of_the_archive_but_not_lost(tmp_path):
    with Rig(tmp_path) as rig, collecting(rig.station) as collectors:
        for count in range(MOST_A_DAY + 2):
            records = table("Min5", 300, **{f"v{count}": "s"}).take(slice(count, count + 1))
            rig.send(print_header(records.layout), *print_records(records, "toa5"))
        until(lambda: collectors[""].health.get("unread_lines") == 2)
        assert "different headers" in collectors[""].health["logger"]
    assert "2 new" in rig.station.do("import", rig.station.folder / "data/unread-lines.txt").out


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ('[[loggers]]\nport = "b"', "needs the key 'name'"),
        ('[[loggers]]\nname = "a"\n[[loggers]]\nname = "A"', "same name"),
        (section("logger", keys("a")) + section("[loggers]", keys("a", name="b")), "its own pakbus_address"),
    ],
)
def test_mistakes_in_the_settings(tmp_path, settings, cause):
    assert cause in Station(tmp_path, settings=settings).attempt("status").err


def test_doctor_tells_of_a_followed_file_that_the_service_cannot_see(tmp_path):
    station = Station(tmp_path, settings='[logger]\nprotocol = "file"\nport = "/var/tmp/Min5.dat"')
    assert "a /tmp of its own" in station.attempt("doctor").out
