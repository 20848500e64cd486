"""deploy/server: its scripts, its broker's rules on a real Mosquitto, and its queries on a real InfluxDB."""

import json
import os
import queue
import re
import shutil
import subprocess
import tomllib
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import jinja2
import pytest
import yaml

from gateway.demo.packages import environment
from gateway.demo.servers import Mosquitto, Unavailable, locate
from gateway.mqtt import connecting
from gateway.publishing import home_assistant
from gateway.settings import schema
from gateway.settings.load import load
from tests.stations import tidy
from tests.system.rig import PATIENCE_S, Rig, graz_file

SERVER = Path(__file__).parents[2] / "deploy/server"
PROVISIONING = SERVER / "grafana/provisioning"
DAYS, DIRTY_FROM, DEAD_ON = 70, 58, 68  # counted from 1 June 2017
FIRST_S = int(datetime.fromisoformat("2017-06-01T00:00+01:00").timestamp())
LAST_S = FIRST_S + DAYS * 86400 - 12 * 3600


def login(folder, *arguments, typed=""):
    try:
        program = locate("mosquitto")
    except Unavailable as reason:
        pytest.skip(str(reason))
    path = f"{program.parents[1] / 'bin'}{os.pathsep}{os.environ['PATH']}"
    env = environment(program) | {"PATH": path, "PASSWORD_FILE": str(folder / "passwords")}
    command = [SERVER / "mosquitto/login.sh", *arguments]
    return subprocess.run(command, env=env, input=typed, capture_output=True, text=True)


@pytest.fixture
def broker(tmp_path, start_server):
    """As shipped, but for its port and folders. `logins` holds each user's [mqtt] keys."""
    logins = {name: tomllib.loads(login(tmp_path, name).stdout)["mqtt"] for name in ("test", "são.josé", "@reader")}
    assert login(tmp_path, "@bridge", "-", typed="secret\n").returncode == 0
    logins["@bridge"] = {"username": "@bridge", "password": "secret"}
    config = (SERVER / "mosquitto/mosquitto.conf").read_text().replace("listener 1883\n", "")
    config = config.replace("include_dir /mosquitto/tls\n", "")
    config = config.replace("/mosquitto/data", str(tmp_path)).replace("/mosquitto/config", str(SERVER / "mosquitto"))
    server = start_server(Mosquitto, config=config)
    server.logins = {name: keys | {"url": server.url} for name, keys in logins.items()}
    return server


class User:
    def __init__(self, keys):
        self._answers, self._messages = queue.SimpleQueue(), queue.SimpleQueue()
        settings = schema.Mqtt(**keys)
        self.client = connecting.make_client(settings, f"user-{settings.username}")
        self.client.on_connect = self.client.on_publish = self.client.on_subscribe = self._answer
        self.client.on_message = lambda _client, _data, message: self._messages.put(message)
        connecting.start(self.client, settings, session_expiry_s=0)
        self.accepted = not self._answers.get(timeout=PATIENCE_S).is_failure

    def _answer(self, _client, _data, _id, reason, _properties):
        self._answers.put(reason)

    def may_write(self, topic):
        self.client.publish(topic, "{}", qos=1)
        return not self._answers.get(timeout=PATIENCE_S).is_failure

    def subscribe(self, topic):
        self.client.subscribe(topic, qos=1)
        self._answers.get(timeout=PATIENCE_S)

    def hear(self):
        return self._messages.get(timeout=PATIENCE_S)

    def read(self, topic):
        self.subscribe(topic)
        while (message := self.hear()).topic != topic:
            pass
        return json.loads(message.payload)


@contextmanager
def connected(keys):
    user = User(keys)
    try:
        yield user
    finally:
        user.client.disconnect()
        user.client.loop_stop()


def test_secrets_are_made_once_and_are_those_that_compose_needs(tmp_path):
    def secrets(folder):
        folder.mkdir(exist_ok=True)
        subprocess.run([shutil.copy(SERVER / "server.sh", folder), "secrets"], check=True)
        assert (folder / ".env").stat().st_mode & 0o777 == 0o600
        return dict(line.split("=") for line in (folder / ".env").read_text().splitlines())

    first = secrets(tmp_path)
    assert set(first) == set(re.findall(r"\$\{(\w+):\?", (SERVER / "compose.yaml").read_text()))
    assert secrets(tmp_path) == first
    (tmp_path / ".env").write_text("GRAFANA_LISTEN=3001")
    second = secrets(tmp_path)
    assert second.pop("GRAFANA_LISTEN") == "3001"
    values = {*first.values(), *second.values()}
    assert len(values) == 2 * len(first)
    assert all(re.fullmatch("[0-9a-f]{48}", value) for value in values)


def test_the_files_agree_with_each_other():
    services = yaml.safe_load((SERVER / "compose.yaml").read_text())["services"]
    for service in services.values():
        assert "build" in service or re.search(r":\d+\.\d+\.\d+$", service["image"])
        folders = {each.split(":")[0] for each in service.get("volumes", []) if each[0] == "."} - {"./private/broker"}
        assert all((SERVER / folder).is_dir() for folder in folders)
    bridge, setup = load(SERVER / "bridge/bridge.toml").influxdb, services["influxdb"]["environment"]
    assert (bridge.org, bridge.bucket) == (setup["DOCKER_INFLUXDB_INIT_ORG"], setup["DOCKER_INFLUXDB_INIT_BUCKET"])
    (source,) = yaml.safe_load((PROVISIONING / "datasources/heliogate.yaml").read_text())["datasources"]
    mapping = SERVER / "influxdb/influxql.sh"
    assert os.access(mapping, os.X_OK)  # or the image skips it
    assert f"--db {source['jsonData']['dbName']} " in mapping.read_text()
    assert f"--username {source['user']} " in mapping.read_text()
    telegraf = tomllib.loads((SERVER / "telegraf.conf").read_text())["inputs"]["mqtt_consumer"]
    written = re.findall(r"pattern write (heliogate/\S+)", (SERVER / "mosquitto/acl").read_text())
    written.remove("heliogate/%u/measured")  # for other stations alone
    assert {topic for each in telegraf for topic in each["topics"]} == {topic.replace("%u", "+") for topic in written}


@pytest.mark.parametrize("name", ["", "a/b", "+", "#", "a:b", "a b", "-c", "@bridge", "@other"])
def test_a_login_that_is_no_stations_is_refused(tmp_path, name):
    assert login(tmp_path, name).returncode == 2
    assert not (tmp_path / "passwords").exists()


@pytest.mark.parametrize("password", ["secret", "-"])
def test_a_password_that_ps_would_show_or_an_empty_one_is_refused(tmp_path, password):
    assert login(tmp_path, "@bridge", password).returncode == 2
    assert not (tmp_path / "passwords").exists()


def test_the_broker_confines_each_user(broker):
    for keys in ({"url": broker.url}, broker.logins["test"] | {"password": "wrong"}):
        with connected(keys) as stranger:
            assert not stranger.accepted
    with (
        connected(broker.logins["test"]) as station,
        connected(broker.logins["são.josé"]) as other,
        connected(broker.logins["@bridge"]) as bridge,
        connected(broker.logins["@reader"]) as reader,
    ):
        station.subscribe("#")
        for topic in ("heliogate/são.josé/day", "homeassistant/device/são.josé/config"):
            assert [user.may_write(topic) for user in (station, other, bridge, reader)] == [False, True, False, False]
        for topic in ("heliogate/são.josé/receipt", "heliogate/test/receipt"):
            assert [user.may_write(topic) for user in (station, other, bridge, reader)] == [False, False, True, False]
        assert not station.may_write("heliogate/@heliogate-bridge-0/receipt")
        assert station.hear().topic == "heliogate/test/receipt"  # the last one sent: it heard none of the other's
        measured = "heliogate/são.josé/measured"
        assert [user.may_write(measured) for user in (station, other, bridge, reader)] == [False, True, False, False]
        assert station.hear().topic == measured


def test_home_assistant_waits_for_a_record_of_six_hours():
    device = json.loads(home_assistant.discovery("a", "heliogate/a/", 6 * 3600)[1])
    assert device["components"]["global_w_m2"]["expire_after"] == 12 * 3600
    assert "< 43200" in device["availability"][1]["value_template"]


def test_home_assistant_is_not_sent_an_id_that_it_would_ignore(caplog):
    assert home_assistant.discovery("são.josé", "heliogate/são.josé/") is None
    assert "no accent" in caplog.text


def troubled_hours(folder):
    """Graz by the hour until LAST_S, with a dirty dome and then a dead day."""
    records = [line.split(",") for line in graz_file(folder, (LAST_S - FIRST_S) // 300).read_text().splitlines()[1:]]
    rows = []
    for start in range(0, len(records), 12):
        hour, day = records[start : start + 12], start // 288
        if all(record[1] and record[2] for record in hour):
            w_m2, minutes = (sum(float(record[column]) for record in hour) for column in (1, 2))
            gain = 0 if day == DEAD_ON else 0.7 if day >= DIRTY_FROM else 1
            rows.append((hour[-1][0], round(gain * w_m2 / 12, 1), minutes))
    return tidy(rows, ("ghi_w_m2", "sunshine_min"), "time_utc_end")


def queries(node):
    if isinstance(node, dict):
        yield from [node["query"]] if "query" in node else []
        node = list(node.values())
    for child in node if isinstance(node, list) else []:
        yield from queries(child)


def ask(rig, query, window):
    for name, value in {"timeFilter": window, "station": "test", "plane": "horizontal", "channel": "global"}.items():
        query = query.replace(f"${name}", value)
    return rig.influxdb.query(query, rig.database)


def check_dashboards(rig):
    found = [query for path in SERVER.glob("grafana/dashboards/*") for query in queries(json.loads(path.read_text()))]
    assert len(found) > 30
    for query in found:
        points = ask(rig, query, f"time >= {FIRST_S}s")
        assert points, query
        assert [name for name in points[0] if all(point[name] is None for point in points)] == [], query


def check_alert_rules(rig):
    (group,) = yaml.safe_load((PROVISIONING / "alerting/heliogate.yaml").read_text())["groups"]
    rules = {rule["uid"]: rule["data"] for rule in group["rules"]}

    def firing(uid, now_s):
        query, _, threshold = rules[uid]
        window = f"time >= {now_s - query['relativeTimeRange']['from']}s AND time <= {now_s}s"
        points, column = ask(rig, query["model"]["query"], window), {"heliogate-drift": "count"}.get(uid)
        newest = {(point["station"], point.get("channel")): point[column or "moving_average"] for point in points}
        limit = threshold["model"]["conditions"][0]["evaluator"]
        sign = {"gt": 1, "lt": -1}[limit["type"]]
        return [labels for labels, value in newest.items() if sign * (value - limit["params"][0]) > 0]

    assert set(rules) == {"heliogate-drift", "heliogate-silence"}
    assert firing("heliogate-drift", FIRST_S + (DIRTY_FROM - 1) * 86400) == []
    assert firing("heliogate-drift", LAST_S) == [("test", "global")]
    for hours, expected in {0: [], 2: [], 3: [("test", None)], 20 * 24: [("test", None)]}.items():
        assert firing("heliogate-silence", LAST_S + hours * 3600 + 60) == expected, hours
    cleared = {"time": datetime.fromtimestamp(LAST_S).astimezone().isoformat(), "channel": "global", "state": "ok"}
    with connected(rig.broker.logins["test"]) as station:
        station.client.publish("heliogate/test/drift", json.dumps(cleared), qos=1)
        rig.until(lambda: not firing("heliogate-drift", LAST_S))


def check_home_assistant(rig):
    def render(template, payload, now_s=LAST_S):
        def as_timestamp(moment):
            return (datetime.fromisoformat(moment) if isinstance(moment, str) else moment).timestamp()

        functions = {"now": lambda: datetime.fromtimestamp(now_s), "as_timestamp": as_timestamp}
        return jinja2.Template(template, undefined=jinja2.StrictUndefined).render(value_json=payload, **functions)

    with connected(rig.broker.logins["@reader"]) as reader:
        device = reader.read("homeassistant/device/test/config")
        now = reader.read(device["state_topic"])
        of_run, of_age = device["availability"]
        assert render(of_run["value_template"], reader.read(of_run["topic"])) == "online"
    assert (of_age["topic"], device["availability_mode"]) == (device["state_topic"], "all")
    assert [render(of_age["value_template"], now, LAST_S + hours * 3600) for hours in (1, 3)] == ["online", "offline"]
    energy = device["components"]["global_mj_m2"]
    assert render(energy["last_reset_value_template"], now) == "2017-08-09T00:00:00+01:00"
    shown = {sensor["name"]: render(sensor["value_template"], now) for sensor in device["components"].values()}
    assert "None" not in shown.values()
    assert shown["Newest record"] == "2017-08-09T12:00:00+01:00"
    assert float(shown["Energy today"]) == rig.station.day("2017-08-09")["global_mj_m2"] > 0


def test_a_station_under_the_shipped_rules_feeds_every_query(tmp_path, broker, influxdb):
    with Rig(tmp_path, broker, influxdb) as rig:
        keys = broker.logins["test"] | {"home_assistant": True}
        rig.configure(mqtt=keys, logger={"interval_minutes": 60}, more="[models]\nauto_calibrate = false")
        user = load(SERVER / "bridge/bridge.toml").mqtt.username
        for place in ("bridge 1 of 1", "bridge 2 of 2"):
            rig.start("bridge", ready=place, HELIOGATE_MQTT_USERNAME=user, HELIOGATE_MQTT_PASSWORD="secret")
        rig.station.load(troubled_hours(tmp_path))
        rig.run()
        rig.drained("2017-08-09T12:00:00+01:00")

        assert "it answers, and so does its database" in rig.station.attempt("doctor").out
        check_dashboards(rig)
        check_home_assistant(rig)
        check_alert_rules(rig)
        assert not re.search("Traceback|refuses", rig.logs())
