"""A network's backlog through the bridge, beside the same rows written straight to InfluxDB.

python -m benchmarks.bridging [--stations 1000] [--runs 7] [--cases arrays two killed rows]

Each simulated station holds one day of the demo's records, as a real archive composes them: 288 intervals, 24 hours
and a day. It sends them as one array for each topic, or as a row a message. Like a real one, it sends one row again
after 10 s with no receipt, and all that is unanswered once that is answered. The payloads are ready-made, and the
stations share one connection. Mosquitto has the settings of deploy/server, but for logins and the access list.

The bridge is timed from the first publish to the last receipt. The peer posts ready-made line protocol in batches of
5,000 on one kept connection, and is timed from the first request to the last answer. Each run has an empty database
on the same InfluxDB, and the peer runs just before each case. The points are counted in InfluxDB afterwards.
"""

import argparse
import os
import queue
import re
import sys
import tempfile
import time
from collections import deque
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from http.client import HTTPConnection
from importlib.resources import files
from pathlib import Path
from subprocess import run
from typing import NamedTuple

import msgspec

from gateway.archive import chunks
from gateway.archive.database import Archive
from gateway.archive.outbox import Key
from gateway.bridge import rows
from gateway.demo.child import Child
from gateway.demo.servers import InfluxDB, Mosquitto
from gateway.mqtt import connecting
from gateway.publishing.messages import compose
from gateway.settings import schema

TOPICS = ("day", "hour", "interval")
SHIPPED = Path(__file__).parents[1] / "deploy/server/mosquitto/mosquitto.conf"
STATION = '[station]\nid = "graz"\nlatitude = 47.0472\nlongitude = 15.4364\nutc_offset = 1\n[logger]\nutc_offset = 0\n'
FIRST_DAY, DAYS = chunks.day_of(1497571201), 10  # from 16 June 2017
PATIENCE_S = (10, 120)
UNACKNOWLEDGED = 2000
CASES = {  # title, bridges, arrays
    "arrays": ("one bridge, arrays", 1, True),
    "two": ("two bridges, arrays", 2, True),
    "killed": ("two bridges, one killed midway", 2, True),
    "rows": ("one bridge, a row a message", 1, False),
}

Day = dict[str, dict[int, bytes]]  # by topic and time, each row's JSON


def real_days(folder: Path) -> list[Day]:
    (folder / "station.toml").write_text(STATION)
    data = str(files("gateway.demo") / "data/graz_2017.csv.gz")
    run(
        [sys.executable, "-m", "gateway", "-c", folder / "station.toml", "import", data],
        check=True,
        capture_output=True,
    )
    with Archive(folder / "data") as archive:
        return [
            {
                topic: {
                    each.time_s: msgspec.json.encode(each.payload)
                    for each in compose(archive, Key(topic, "", day), 0, 3600)
                }
                for topic in TOPICS
            }
            for day in range(FIRST_DAY, FIRST_DAY + DAYS)
        ]


def array(payloads: dict[int, bytes]) -> bytes:
    return b"[" + b",".join(payloads.values()) + b"]"


def peer_batches(days: list[Day], stations: int) -> list[bytes]:
    of_day = [
        [row.line or b"" for topic in TOPICS for row in rows.read(f"heliogate/@/{topic}", array(day[topic]), 0, print)]
        for day in days
    ]
    lines = [line.replace(b"=@", b"=s%d" % number, 1) for number in range(stations) for line in of_day[number % DAYS]]
    return [b"\n".join(lines[at : at + 5000]) for at in range(0, len(lines), 5000)]


def write_straight(influxdb: InfluxDB, batches: list[bytes]) -> float:
    influxdb.query("CREATE DATABASE peer", "")
    with closing(HTTPConnection("127.0.0.1", influxdb.port)) as connection:
        start_s = time.monotonic()
        for batch in batches:
            connection.request("POST", "/write?db=peer&precision=s", batch)
            if problem := connection.getresponse().read():
                sys.exit(f"InfluxDB refused the peer: {problem!r}")
        return time.monotonic() - start_s


def count_and_drop(influxdb: InfluxDB, database: str) -> int:
    counts = influxdb.query("SELECT count(global_source) FROM solar_interval, solar_hour, solar_day", database)
    influxdb.query(f"DROP DATABASE {database}", "")
    return sum(each["count"] for each in counts)


class Receipt(msgspec.Struct):
    topic: str
    stored: list[tuple[int, int]]


@dataclass
class Station:
    unanswered: Day
    quiet_since_s: float = 0
    patience_s: int = PATIENCE_S[0]
    probing: bool = False
    on_the_way: int = 0  # messages that the broker has not acknowledged


@dataclass
class Network:
    stations: dict[str, Station]
    arrays: bool
    sent_rows: int = 0
    outbox: deque[tuple[str, str, bytes]] = field(default_factory=deque)

    def queue(self, name: str, day: Day) -> None:
        for topic, payloads in day.items():
            for payload in [array(payloads)] if self.arrays and len(payloads) > 1 else payloads.values():
                self.outbox.append((name, topic, payload))
                self.stations[name].on_the_way += 1
            self.sent_rows += len(payloads)

    def receive(self, name: str, receipt: Receipt) -> int:
        """Gives how many rows it clears."""
        station = self.stations[name]
        awaited = station.unanswered[receipt.topic]
        before = len(awaited)
        for time_s, _ in receipt.stored:
            awaited.pop(time_s, None)
        station.quiet_since_s, station.patience_s = time.monotonic(), PATIENCE_S[0]
        if station.probing:
            station.probing = False
            self.queue(name, station.unanswered)
        return before - len(awaited)

    def probe(self) -> None:
        now_s = time.monotonic()
        for name, station in self.stations.items():
            if station.on_the_way:
                station.quiet_since_s = now_s
            topic = next((topic for topic in reversed(TOPICS) if station.unanswered[topic]), None)
            if topic and now_s - station.quiet_since_s > station.patience_s:
                station.probing, station.patience_s = True, min(2 * station.patience_s, PATIENCE_S[1])
                station.quiet_since_s = now_s
                self.queue(name, {topic: dict([max(station.unanswered[topic].items())])})


def send(network: Network, broker: Mosquitto, total: int, victim: Child | None) -> float:
    """Seconds until every row has its receipt. The victim is killed when half of them have."""
    heard = queue.SimpleQueue[tuple[int, str, bytes]]()
    settings = schema.Mqtt(broker.url)
    client = connecting.make_client(settings, "stations")
    client.on_connect = client.on_subscribe = lambda *_: heard.put((0, "", b""))
    client.on_publish = lambda _client, _data, mid, *_: heard.put((mid, "", b""))
    client.on_message = lambda _client, _data, message: heard.put(
        (0, message.topic.split("/")[1], bytes(message.payload))
    )
    connecting.start(client, settings, session_expiry_s=0)
    heard.get(timeout=30)
    client.subscribe([(f"heliogate/{name}/receipt", 1) for name in network.stations])
    heard.get(timeout=30)
    for name, station in network.stations.items():
        network.queue(name, station.unanswered)
    senders: dict[int, Station] = {}
    left, start_s, probed_s = total, time.monotonic(), 0.0
    while left:
        while network.outbox and len(senders) < UNACKNOWLEDGED:
            name, topic, payload = network.outbox.popleft()
            senders[client.publish(f"heliogate/{name}/{topic}", payload, qos=1).mid] = network.stations[name]
        if time.monotonic() - probed_s > 0.5:
            probed_s = time.monotonic()
            network.probe()
        try:
            mid, name, payload = heard.get(timeout=0.5)
        except queue.Empty:
            continue
        if mid:
            senders.pop(mid).on_the_way -= 1
        else:
            left -= network.receive(name, msgspec.json.decode(payload, type=Receipt))
        if victim and left < total / 2:
            victim.kill()
            victim = None
    took_s = time.monotonic() - start_s
    client.disconnect()
    client.loop_stop()
    return took_s


def start_bridges(stack: ExitStack, folder: Path, broker: Mosquitto, influxdb: InfluxDB, count: int) -> list[Child]:
    config = folder / "bridge.toml"
    config.write_text(f'[mqtt]\nurl = "{broker.url}"\n[influxdb]\nurl = "{influxdb.url}"\ndatabase = "solar"\n')
    bridges = []
    for number in range(count):
        bridge = Child([sys.executable, "-m", "gateway", "-c", config, "bridge"], folder / f"bridge-{number}.log")
        stack.callback(bridge.kill)
        bridges.append(bridge)
        while "bridge ready" not in bridge.output:
            if not bridge.running:
                sys.exit(bridge.output)
            time.sleep(0.05)
    return bridges


def processor_s(child: Child) -> float:
    ticks = Path(f"/proc/{child.process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")


class Result(NamedTuple):
    ratio: float
    lost: int
    met: bool
    line: str


def measure(case: str, folder: Path, influxdb: InfluxDB, days: list[Day], stations: int) -> Result:
    title, count, arrays = CASES[case]
    held = {f"s{n}": Station({topic: dict(days[n % DAYS][topic]) for topic in TOPICS}) for n in range(stations)}
    total = sum(len(payloads) for station in held.values() for payloads in station.unanswered.values())
    peer_s = write_straight(influxdb, peer_batches(days, stations))
    if count_and_drop(influxdb, "peer") != total:
        sys.exit("the peer's rows are not all in InfluxDB")
    elsewhere = ("listener", "allow_anonymous", "password_file", "acl_file", "persistence_location", "include_dir")
    config = "\n".join(line for line in SHIPPED.read_text().splitlines() if not line.startswith(elsewhere))
    network = Network(held, arrays)
    with Mosquitto(folder, config) as broker, ExitStack() as stack:
        bridges = start_bridges(stack, folder, broker, influxdb, count)
        idle_s = processor_s(bridges[-1])
        took_s = send(network, broker, total, bridges[0] if case == "killed" else None)
        busy_s = processor_s(bridges[-1]) - idle_s
        for bridge in bridges:
            bridge.stop()
    lost, ratio = total - count_and_drop(influxdb, "solar"), peer_s / took_s
    said = [re.search(r"after storing (\d+) rows", bridge.output) for bridge in bridges]
    stored = [int(found[1]) for found in said if found]
    note = f"sent again {network.sent_rows - total}"
    if case == "two":
        note += "; shares " + " and ".join(f"{each / sum(stored):.0%}" for each in stored)
        target, met = "none lost, a third each", min(stored) > total / 3
    elif case == "arrays":
        target, met = "none lost, half the peer", ratio >= 0.5
    else:
        target, met = "none lost", True
    if count == 1:
        note += f"; bridge's processor {busy_s / total * 1e6:.0f} µs a row"
    figures = f"{total / took_s:,.0f} | {total / peer_s:,.0f} | {ratio:.2f} | {lost}"
    return Result(ratio, lost, met, f"| {title} | {figures} | {target}: {{}} | {note}{{}} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--stations", type=int, default=1000)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--runs", type=int, default=7, help="of the first case, whose median is given (7)")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, InfluxDB(Path(name) / "influxdb") as influxdb:
        days = real_days(Path(name))
        print(f"{options.stations} stations, a day each\n")
        print("| Case | Rows a second | Peer | Ratio | Lost | Target | Notes |\n|---|---|---|---|---|---|---|")
        for case in dict.fromkeys(options.cases):
            runs = range(options.runs if case == "arrays" else 1)
            results = sorted(measure(case, Path(name) / f"{case}{n}", influxdb, days, options.stations) for n in runs)
            middle, lost = results[(len(results) - 1) // 2], sum(result.lost for result in results)
            spread = "; all ratios " + ", ".join(f"{result.ratio:.2f}" for result in results) if runs[1:] else ""
            print(middle.line.format("met" if middle.met and not lost else "MISSED", spread), flush=True)


if __name__ == "__main__":
    main()
