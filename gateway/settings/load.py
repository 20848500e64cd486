"""Finding station.toml, and what it says once the environment and its own folder are taken in."""

import os
import re
import stat
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from msgspec.structs import replace

from gateway.settings import parse, schema
from gateway.system.errors import Failure

_PLACES = (Path("station.toml"), Path("/etc/heliogate/station.toml"))
_SECRET_VARIABLE = re.compile(r"HELIOGATE_(MQTT|INFLUXDB|WEB)_(URL|USERNAME|PASSWORD|TOKEN)")
_Server = TypeVar("_Server", schema.Mqtt, schema.Influxdb, schema.Web)


@dataclass(frozen=True)
class Settings:
    path: Path
    document: schema.Document

    @property
    def station(self) -> schema.Station:
        if self.document.station is None:
            raise self.fault("there is no [station]: add it, with id, latitude, longitude and utc_offset")
        return self.document.station

    @property
    def data_dir(self) -> Path:
        return self.resolve(self.station.data_dir)

    @property
    def backup_path(self) -> Path:
        """Named by the station, so that two can share a drive."""
        folder = self.resolve(self.station.backup_dir) if self.station.backup_dir else self.data_dir / "backup"
        return folder / f"{self.station.id}.sqlite"

    @property
    def logger(self) -> schema.Logger:
        return self._resolved(self.document.logger)

    @property
    def loggers(self) -> dict[str, schema.Logger]:
        """Those that are to be read, by name; the first has none. Loggers on one port take turns at it."""
        named = {"": self.logger} | {each.name: self._resolved(each) for each in self.document.loggers}
        ports = [logger.port for logger in named.values()]
        return {
            name: replace(logger, share_port=logger.share_port or ports.count(logger.port) > 1)
            for name, logger in named.items()
            if logger.protocol or logger.port
        }

    def logger_named(self, name: str) -> schema.Logger:
        further = {each.name: each for each in self.document.loggers}
        if name and name not in further:
            choices = parse.suggest(name, further) if further else "there are no [[loggers]]"
            raise self.fault(f"no logger is named '{name}': {choices}")
        return self._resolved(further[name]) if name else self.logger

    @property
    def mqtt(self) -> schema.Mqtt:
        return self._with_secrets("mqtt", self.document.mqtt or schema.Mqtt())

    @property
    def influxdb(self) -> schema.Influxdb:
        if self.document.influxdb is None:
            raise self.fault("there is no [influxdb]: add it, with url and either database or bucket, org and token")
        return self._with_secrets("influxdb", self.document.influxdb)

    @property
    def web(self) -> schema.Web:
        return self._with_secrets("web", self.document.web or schema.Web())

    @property
    def alerts(self) -> schema.Alerts:
        return self.document.alerts or schema.Alerts()

    @property
    def exposure(self) -> str:
        """A warning if the file holds a secret that every user of the machine can read; else empty."""
        document = self.document
        sections = (document.logger, *document.loggers, document.mqtt, document.influxdb, document.web)
        keys = ("password", "token", "security_code", "notify")
        secret = any(getattr(each, key, None) for each in (*sections, document.alerts) for key in keys)
        login = any(
            re.search("://.*:.*@", getattr(each, key, "") or "") for each in sections for key in ("url", "port")
        )
        if (secret or login) and self.path.stat().st_mode & stat.S_IROTH:
            return f"{self.path} holds a secret, and every user of this machine can read it: chmod o-r {self.path}"
        return ""

    def resolve(self, path: str) -> Path:
        """A path as the settings mean it: relative to their own folder."""
        return self.path.absolute().parent / os.path.expanduser(path)  # noqa: PTH111 (Path's raises on ~nobody)

    def fault(self, message: str) -> Failure:
        return Failure(f"{self.path}: {message}")

    def _resolved(self, logger: schema.Logger) -> schema.Logger:
        """With its paths resolved, and the station's offset unless it has its own."""
        paths = {
            key: without_login(path) if "://" in path else str(self.resolve(path))
            for key in ("port", "labels")
            if (path := getattr(logger, key))
        }
        station_h = self.document.station.utc_offset if self.document.station else 0
        return replace(logger, **paths, utc_offset=station_h if logger.utc_offset is None else logger.utc_offset)

    def _with_secrets(self, section: str, server: _Server) -> _Server:
        given = {
            key: secret
            for key in ("url", "username", "password", "token")
            if hasattr(server, key) and (secret := os.environ.get(f"HELIOGATE_{section}_{key}".upper()))
        }
        for key, text in given.items():
            if re.search("[\ud800-\udfff]", text):
                raise Failure(f"HELIOGATE_{section}_{key}".upper() + " is not UTF-8 text: type it again")
        if ca_file := getattr(server, "ca_file", None):
            given["ca_file"] = str(self.resolve(ca_file))
        return replace(server, **given)


def without_login(port: str) -> str:
    """No kind of port uses the user and password of its URL, and messages name the port."""
    return re.sub("(?s)://.*@", "://", port)


def environment_without_secrets() -> dict[str, str]:
    """For other people's programs."""
    return {name: value for name, value in os.environ.items() if not _SECRET_VARIABLE.fullmatch(name)}


def find(given: Path | None) -> Path | None:
    named = given or os.environ.get("HELIOGATE_CONFIG")
    return Path(named) if named else next((place for place in _PLACES if os.path.exists(place)), None)  # noqa: PTH110


def load(given: Path | None) -> Settings:
    path = find(given)
    if path is None:
        raise Failure(
            "found no station.toml here or in /etc/heliogate: write one, or name it with -c FILE or HELIOGATE_CONFIG"
        )
    try:
        with path.open("rb") as file:
            return Settings(path, parse.parse(file.read(parse.MAX_BYTES + 1)))
    except OSError as error:
        raise Failure(f"can't read the settings {path}: {error.strerror}") from None
    except Failure as error:
        raise Failure(f"{path}: {error}") from None
