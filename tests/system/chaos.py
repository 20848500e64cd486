"""Faults at random on the whole chain, from a logger with memory to InfluxDB.

Faults come in volleys. Each fault of a volley strikes another part, at its own moment and for its own length, while
the logger records and the operator works. The next volley waits until a new record has reached InfluxDB, so it meets
a chain that is moving, but not one that has caught up. The seed fixes the records and the plan, not the timing.
"""

import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial

from gateway.demo.servers import InfluxDB, Mosquitto
from gateway.system.errors import Failure
from tests.stations import GRAZ, Station
from tests.system import agreement
from tests.system.chaos_station import PLANE, Loggers, Operator
from tests.system.host_clock import HostClock
from tests.system.relay import DOWN, UP, Relay
from tests.system.rig import Rig, in_graz, section, until

_LINKS = ("station to broker", "bridge to broker", "bridge to database")
KINDS = (
    ("run", "killed"),
    ("bridge", "killed"),
    ("broker", "killed, with persistence"),
    ("broker", "killed, without persistence"),
    ("database", "killed"),
    ("port", "unplugged"),
    ("second logger's port", "unplugged"),
    ("host clock", "thrown back"),
    ("host clock", "thrown forward"),
    *((link, how) for link in _LINKS for how in ("reset", "black hole", "stalled")),
)
# Only the clients' own time-outs end these, which takes a minute.
LASTING = tuple((link, "black hole for good") for link in _LINKS)

_ONSET_S, _LENGTH_S = (0, 1.2), (0.1, 1.2)
_SETTINGS = (
    f'[[planes]]\nname = "{PLANE}"\ntilt = 30\ncolumn = "tilted_w_m2"\n'
    "[models]\nauto_calibrate = false\n"  # when it ran would be chance, which no other station could repeat
)
_YEAR_S = 365 * 86400


def plan(rng, count, sizes=(1, 7)):
    """Volleys of `count` faults in all. Every kind comes once before any comes again."""
    volleys, deck = [], []
    while count:
        deck = deck or rng.sample(KINDS, min(len(KINDS), count))
        volley = list({part: (part, how) for part, how in deck}.values())[: rng.randint(*sizes)]
        deck, count = [kind for kind in deck if kind not in volley], count - len(volley)
        volleys.append(volley)
    return volleys


class Chaos(ExitStack):
    """Leaving it ends all that it started."""

    def __init__(self, folder, seed, protocol="pakbus", bridges=1):
        super().__init__()
        self._folder, self._rng, self.counts = folder, random.Random(seed), Counter()
        with ExitStack() as stack:
            self._clock, self._rigs = HostClock(folder / "clock"), []
            stack.callback(lambda: [self._clock.tidy_after(child) for rig in self._rigs for child in rig.children])
            # Saved each second, so that a crash brings back messages that were delivered and forgets the newest.
            self._broker = stack.enter_context(Mosquitto(folder / "broker", "persistence true\nautosave_interval 1"))
            self.influxdb = stack.enter_context(InfluxDB(folder / "database"))
            servers = (self._broker, self._broker, self.influxdb)
            self._relays = {link: stack.enter_context(Relay(end)) for link, end in zip(_LINKS, servers, strict=True)}
            of_station, *of_bridge = self._relays.values()
            self._bridges = [stack.enter_context(Rig(folder / f"bridge-{each}", *of_bridge)) for each in range(bridges)]
            self.rig = stack.enter_context(Rig(folder, of_station))
            self._rigs += [self.rig, *self._bridges]
            self.rig.unplug()
            self.logger = Loggers(protocol, self.rig.station.folder, random.Random(seed))
            self.rig.configure(logger=self.logger.settings, more=self.logger.further + _SETTINGS)
            self.operator = Operator(self.rig.station, self.logger, random.Random(seed))
            for port in self.logger.ports:
                self.logger.plug(port)
                stack.callback(self.logger.unplug, port)
            for bridge in self._bridges:
                bridge.start("bridge", ready="bridge ready", **self._clock.variables)
            self.rig.run(**self._clock.variables)
            self._await_news()
            self.push(stack.pop_all())

    def strike(self, volley, commands=1):
        """Returns when all is mended, and the chain moves again."""
        with ThreadPoolExecutor(len(volley) + 1) as threads:
            jobs = [threads.submit(self._suffer, *kind, random.Random(self._rng.random())) for kind in volley]
            jobs.append(threads.submit(lambda: [self.operator.act() for _ in range(commands)]))
        for job in jobs:
            job.result()
        self.counts.update(volley)
        self._await_news()

    def against_influxdb(self):
        """Where InfluxDB differs from `export` and `events`, once `status` says that nothing waits."""
        with self.logger.paused():
            while True:
                self._await_rest()
                events = agreement.events(self.rig.station)
                self.exported = agreement.exported(self.rig.station, GRAZ, [PLANE])
                self._await_rest()
                self.stored = agreement.stored(self.influxdb, self.rig.database)
                if events == agreement.events(self.rig.station):  # or one was raised meanwhile
                    return agreement.differences(self.exported | events, self.stored)

    def against_import(self):
        """Where `export` differs from that of a station that only imports. It ends the recording."""
        self.logger.stop()
        self._await_rest()
        settings = section("logger", self.logger.settings) + self.logger.further + _SETTINGS
        fresh = Station(self._folder / "fresh", GRAZ, settings)
        self.operator.repeat_at(fresh)
        return agreement.differences(*(agreement.exported(each, GRAZ, [PLANE]) for each in (fresh, self.rig.station)))

    def logs(self):
        return "\n".join(rig.logs() for rig in self._rigs)

    def _suffer(self, part, how, rng):
        time.sleep(rng.uniform(*_ONSET_S))
        mend = self._break(part, how, rng)
        time.sleep(rng.uniform(*_LENGTH_S))
        mend()

    def _break(self, part, how, rng):
        """Gives what mends it."""
        match part:
            case "run" | "bridge":
                rig = self.rig if part == "run" else rng.choice(self._bridges)
                assert rig.children[-1].running, f"{part} has stopped by itself\n{rig.logs()}"
                rig.children[-1].kill()
                return partial(rig.start, part, ready="", **self._clock.variables)
            case "broker":
                self._broker.kill()
                if "without" in how:
                    (self._broker.folder / "mosquitto.db").unlink(missing_ok=True)
                return self._broker.start
            case "database":
                self.influxdb.kill()
                return self.influxdb.start
            case "second logger's port" if len(self.logger.ports) == 1:
                return lambda: None
            case "port" | "second logger's port":
                port = self.logger.ports[0 if part == "port" else -1]
                self.logger.unplug(port)
                return partial(self.logger.plug, port)
            case "host clock":
                ahead_days = rng.randint(2 * 365, 50 * 365) * (1 if "forward" in how else -1)
                self._clock.throw(ahead_days)
                return partial(self._restore_clock, ahead_days)
        relay = self._relays[part]
        if how.startswith("black hole"):
            relay.swallow(rng.choice([(UP, DOWN), (UP,), (DOWN,)]) if how == "black hole" else (UP, DOWN))
        else:
            (relay.reset if how == "reset" else relay.stall)()
        return partial(relay.mend, silently=how.endswith("for good"))

    def _restore_clock(self, ahead_days):
        """But first see that both believed it: the bridge dates a status, and `run` tells the logger's error in it."""
        thrown_s = int(time.time()) + ahead_days * 86400
        error_s = self.logger.newest_s - thrown_s
        self._await_point(
            f"SELECT clock_error_s FROM solar_status WHERE time > {thrown_s - 600}s AND time < {thrown_s + 600}s "
            f"AND clock_error_s > {error_s - _YEAR_S // 2} AND clock_error_s < {error_s + _YEAR_S // 2}"
        )
        self._clock.throw(0)

    def _await_news(self):
        self._await_point(f"SELECT global_source FROM solar_interval WHERE time > {self.logger.newest_s}s")

    def _await_point(self, query):
        def found():
            time.sleep(0.1)
            with suppress(Failure):  # the database is down
                return self.influxdb.query(f"{query} LIMIT 1", self.rig.database)

        until(found, lambda: f"{query}\n{self.logs()}")

    def _await_rest(self):
        until(lambda: self.logger.are_collected(self.rig.station), self.logs)
        self.rig.drained_in_steps(in_graz(self.logger.newest_s))
