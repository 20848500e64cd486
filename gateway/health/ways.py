"""The ways by which an event reaches a person: the operator's command, and each URL of `[alerts] notify`."""

import json
import re
import subprocess
import sys
import zlib
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from gateway.health import logbook
from gateway.health.logbook import Entry
from gateway.settings import schema
from gateway.settings.load import Settings, environment_without_secrets
from gateway.settings.parse import suggest

_TIMEOUT_S = 60


class Way:
    """The command. It gets every kind of event, as JSON."""

    key = label = "command"  # the first names its queue in the archive. Neither holds a secret
    _output = subprocess.DEVNULL

    def __init__(self, settings: Settings, command: Sequence[str]) -> None:
        self._command, self._folder, self._station = command, settings.resolve("."), settings.station
        self._words = logbook.language(settings.alerts.language)
        self._process: subprocess.Popen[bytes] | None = None

    def wants(self, kind: str, repeated: bool) -> bool:
        """It is `repeated` if one like it was told before, and no whole number of weeks ago."""
        return True

    def tell(self, entry: Entry) -> str:
        """What went wrong, if anything."""
        return self._run(entry.event | {"station": self._station.id})

    def test(self, time: str) -> str:
        event = {"kind": "test", "channel": "logger", "time": time, "message": self._words("alert.test")}
        return self.tell(Entry(0, 0, event, False))

    def cut_short(self) -> None:
        if self._process:
            self._process.kill()

    def _run(self, content: dict[str, Any]) -> str:
        try:
            self._process = process = subprocess.Popen(
                self._command,
                stdin=subprocess.PIPE,
                stdout=self._output,
                cwd=self._folder,
                env=environment_without_secrets(),
            )
        except (OSError, ValueError) as error:
            return f"can't be started: {error}"
        with process:
            with suppress(subprocess.TimeoutExpired):
                said = process.communicate(json.dumps(content).encode() + b"\n", _TIMEOUT_S)[0] or b""
                cause = said.decode(errors="replace").strip() or f"ended with status {process.returncode}"
                return cause if process.returncode else ""
            process.kill()
        return f"took over {_TIMEOUT_S} s"


class _Service(Way):
    _output = subprocess.PIPE

    def __init__(self, settings: Settings, url: str, number: int, kinds: Collection[str]) -> None:
        super().__init__(settings, [sys.executable, "-P", "-m", "gateway.health.notifying"])
        self._url, self._kinds = url, kinds
        scheme = re.match(r"([a-z0-9]{1,12})://", url)
        self.key = f"notify {zlib.crc32(url.encode()) % 10**6}"
        self.label = f"notify {number}" + (f" ({scheme[1]})" if scheme else "")

    def wants(self, kind: str, repeated: bool) -> bool:
        return kind in self._kinds and not (repeated and kind in logbook.DAILY)

    def tell(self, entry: Entry) -> str:
        told, time = logbook.in_words(entry, self._words), entry.event["time"]
        when = self._words("alert.when", day=date.fromisoformat(time[:10]), clock=time[11:16]).removesuffix(", 00:00")
        lines = (when, told["text"], self._words("alert.over") if told["standing"] is False else told["remedy"])
        return self._send(told["title"], "\n".join(filter(None, lines)), "warning" if entry.standing else "info")

    def test(self, time: str) -> str:
        return self._send(self._words("alert.test_title"), self._words("alert.test"), "info")

    def _send(self, title: str, body: str, kind: str) -> str:
        title = " ".join(f"{self._station.title}: {title}".split())
        return self._run({"url": self._url, "title": title, "body": body, "type": kind})


def ways_of(settings: Settings) -> list[Way]:
    alerts = settings.alerts
    kinds = _kinds(settings, alerts) if alerts.notify or alerts.kinds else []
    services = [_Service(settings, url.strip(), at, kinds) for at, url in enumerate(dict.fromkeys(alerts.notify), 1)]
    return [*([Way(settings, alerts.command)] if alerts.command else []), *services]


def _kinds(settings: Settings, alerts: schema.Alerts) -> list[str]:
    """By default, those that need a person."""
    known = logbook.kinds()
    if alerts.kinds is None:
        return [kind for kind in known if kind not in (*logbook.NEWS, "drift_watch")]
    for kind in (kind for kind in alerts.kinds if kind.lower() not in known):
        raise settings.fault(f"[alerts] kinds has no '{kind[:40]}': {suggest(kind, known)}")
    return [kind.lower() for kind in alerts.kinds]
