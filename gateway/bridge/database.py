"""Writes and deletes in InfluxDB 1.x and 2."""

import json
import re
import socket
import struct
import sys
from abc import ABC, abstractmethod
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, unquote, urlsplit

from influxdb_client.client.influxdb_client import InfluxDBClient
from influxdb_client.client.write_api import SYNCHRONOUS
from influxdb_client.rest import ApiException
from urllib3.exceptions import HTTPError

from gateway.bridge.answers import BLAMES_AGE, BLAMES_LINES, NoDeletes, Outage, Rejected, said_by, seconds_of, words_of
from gateway.bridge.rows import Series
from gateway.mqtt.connecting import tls_context
from gateway.settings import schema
from gateway.system.errors import Failure

_TIMEOUTS_MS = (5_000, 60_000)  # to connect, to be answered
_STALL_MS = 7_000  # with no byte taken; sooner than other bridges take over from one that hangs
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SHARD_WEEKS = 52  # with InfluxDB's usual one, ten years take thousands of files, and each delete visits them all
_WEEK_S = 7 * 86400
_LOOPBACK = re.compile(r"(.*\.)?localhost\.?|127\.[\d.]+|::1|0\.0\.0\.0")
_CHECK_URL = "check [influxdb] url, and that the server is running"


def connect(settings: schema.Influxdb) -> "Database":
    """Checks the settings; nothing is sent yet."""
    if bool(settings.bucket) == bool(settings.database):
        raise Failure("[influxdb] needs either bucket (with org and token) for InfluxDB 2, or database for 1.x")
    return _Version2(settings) if settings.bucket else _Version1(settings)


class Database(ABC):
    """Every request may raise Outage."""

    _credentials: str
    _if_not_found: str

    def __init__(self, settings: schema.Influxdb, token: str | None = None) -> None:
        self._url = _parse(settings.url)
        tls = self._url.scheme == "https"
        if settings.ca_file and not tls:
            raise Failure("[influxdb] ca_file is set, but http:// is not encrypted: start the url with https://")
        self._address = f"{self._url.scheme}://{self._url.netloc.rpartition('@')[2]}{self._url.path.rstrip('/')}"
        self._name = settings.bucket or settings.database or ""
        library: Any = InfluxDBClient  # it is only partly annotated
        self._client = library(
            self._address,
            token=token,
            org=settings.org,
            timeout=_TIMEOUTS_MS,
            ssl_ca_cert=settings.ca_file,
            ssl_context=tls_context(settings.ca_file, "influxdb") if tls else None,
        )
        self._client.api_client.rest_client.pool_manager.connection_pool_kw["socket_options"] = _socket_options()

    def __str__(self) -> str:
        return f"InfluxDB {self._name!r} at {self._address}"

    @property
    def identity(self) -> str:
        """Bridges that agree on it share the rows. Each machine's localhost is another database, and needs them all."""
        if not _LOOPBACK.fullmatch(self._url.hostname or ""):
            return str(self)
        machine = socket.gethostname()
        with suppress(OSError, ValueError):
            machine += " " + Path("/etc/machine-id").read_text().strip()
        return f"{self} on {machine}"

    def close(self) -> None:
        self._client.close()

    def prepare(self) -> None:  # noqa: B027
        """Makes the place to write to, where the bridge may."""

    def warning_of_edition(self) -> str:
        """Empty if there is none, or if the server does not say."""
        with suppress(Outage):
            self._get("/ping")
            headers = self._client.api_client.last_response.getheader
            version, build = (str(headers(f"X-Influxdb-{name}", "")).lower() for name in ("Version", "Build"))
            if version.lstrip("v").startswith("3") or "cloud" in build:
                return (
                    f"{self} {'may be' if 'cloud' in build else 'is'} InfluxDB 3. That can't delete a point, and does "
                    "not promise that a rewritten one wins, so it may keep an old value. Prefer InfluxDB 1 or 2"
                )
        return ""

    def warning_of_shards(self) -> str:
        """Empty if they suit a long history, or if we may not ask."""
        with suppress(Outage, Rejected, ValueError, LookupError, TypeError):
            kept_s, shard_s, remedy = self._shards()
            if 0 < shard_s < _SHARD_WEEKS // 2 * _WEEK_S and not 0 < kept_s < 2 * _SHARD_WEEKS * _WEEK_S:
                return (
                    f"{self} begins a shard every {shard_s / 86400:g} days, so years of rows will take much memory "
                    f"and thousands of open files. For the shards to come, run: {remedy}"
                )
        return ""

    def write(self, lines: bytes) -> None:
        """Raises Rejected if any line is at fault; the others may or may not be stored."""
        try:
            self._write(lines)
        except Outage as outage:
            said = said_by(outage.__cause__)
            too_old = outage.status in (400, 403) and BLAMES_AGE.search(said)
            if outage.status in (413, 422) or too_old or (outage.status == 400 and BLAMES_LINES.search(said)):
                raise Rejected(said) from None
            raise
        self._expect_no_content()

    @abstractmethod
    def delete(self, series: Series, after_s: int, until_s: int) -> None:
        """Deletes the series' points in (after_s, until_s]. Raises Rejected or NoDeletes."""

    @abstractmethod
    def _write(self, lines: bytes) -> None: ...

    @abstractmethod
    def _shards(self) -> tuple[float, float, str]:
        """The seconds that points are kept, 0 for ever; those of a shard; and the command for longer shards."""

    def _get(self, path: str, **parameters: str) -> Any:
        with self._asking():
            self._client.api_client.call_api(path, "GET", query_params=list(parameters.items()))
        return self._client.api_client.last_response.data

    def _expect_no_content(self) -> None:
        # A login page or another program on that port says 200 to anything.
        status = self._client.api_client.last_response.status
        if status != 204:
            raise Outage(f"{self} answers {status} where InfluxDB says 204: {_CHECK_URL}", status)

    @contextmanager
    def _asking(self) -> Iterator[None]:
        try:
            yield
        except ApiException as error:
            if not error.status:
                raise Outage(
                    f"{self} can't be trusted ({words_of(error)}): check [influxdb] url and ca_file"
                ) from error
            remedy = {
                401: f"check [influxdb] {self._credentials}",
                403: f"give [influxdb] {self._credentials} the right to write there",
                404: self._if_not_found,
                429: "it is over its quota",
            }.get(error.status, "see the server's log" if error.status >= 500 else _CHECK_URL)
            message = f"{self} answers {error.status} ({words_of(error)}): {remedy}"
            raise Outage(message, error.status, seconds_of(error.retry_after)) from error
        except (HTTPError, OSError) as error:
            raise Outage(f"{self} can't be reached ({error.__cause__ or error}): {_CHECK_URL}") from error


class _Version1(Database):
    _credentials = "username and password"
    _if_not_found = "check [influxdb] url, or have an administrator run CREATE DATABASE"

    def __init__(self, settings: schema.Influxdb) -> None:
        super().__init__(settings)
        self._identifier = _quoted(self._name, '"')
        username = settings.username or unquote(self._url.username or "")
        password = settings.password or unquote(self._url.password or "")
        if username:
            secret = b64encode(f"{username}:{password}".encode()).decode()
            self._client.api_client.set_default_header("Authorization", f"Basic {secret}")

    def prepare(self) -> None:
        # If this fails, either the database is there already or the first write will say what is wrong.
        with suppress(Outage, Rejected):
            self._execute(f'CREATE DATABASE {self._identifier} WITH SHARD DURATION {_SHARD_WEEKS}w NAME "autogen"')

    def delete(self, series: Series, after_s: int, until_s: int) -> None:
        tags = "".join(f'"{key}" = ' + _quoted(value, "'") + " AND " for key, value in series.tags)
        try:
            self._execute(f"DELETE FROM {series.measurement} WHERE {tags}time > {after_s}s AND time <= {until_s}s")
        except Rejected as error:
            if "database not found" not in str(error):  # then there is nothing to delete
                raise

    def _write(self, lines: bytes) -> None:
        try:
            self._post("/write", lines, precision="s")
        except Outage as outage:
            if outage.status != 404:
                raise
            self.prepare()
            self._post("/write", lines, precision="s")

    def _shards(self) -> tuple[float, float, str]:
        (series,) = self._execute(f"SHOW RETENTION POLICIES ON {self._identifier}")["series"]
        policies = (dict(zip(series["columns"], row, strict=True)) for row in series["values"])
        (policy,) = (each for each in policies if each["default"])
        kept_s, shard_s = (3600 * int(re.sub(r"\D.*", "", policy[key])) for key in ("duration", "shardGroupDuration"))
        name = _quoted(policy["name"], '"')
        return kept_s, shard_s, f"ALTER RETENTION POLICY {name} ON {self._identifier} SHARD DURATION {_SHARD_WEEKS}w"

    def _execute(self, statement: str) -> Any:
        answer = self._post("/query", None, q=statement)
        try:
            result = json.loads(answer)["results"][0]
            error = result.get("error")
        except (ValueError, LookupError, TypeError, AttributeError):
            raise Outage(f"{self} does not answer as InfluxDB 1.x does: {_CHECK_URL}") from None
        if error:
            raise Rejected(str(error))
        return result

    def _post(self, path: str, body: bytes | None, **parameters: str) -> Any:
        with self._asking():
            self._client.api_client.call_api(
                path,
                "POST",
                query_params=[("db", self._name), *parameters.items()],
                header_params={"Content-Type": "text/plain; charset=utf-8"},
                body=body or b"",
            )
        return self._client.api_client.last_response.data


class _Version2(Database):
    _credentials = "token"
    _if_not_found = "check [influxdb] bucket and org; InfluxDB 1.x takes database instead"

    def __init__(self, settings: schema.Influxdb) -> None:
        token = (settings.token or "").strip()
        if not settings.org:
            raise Failure("[influxdb] bucket needs org, the organisation that owns it")
        if not (token.isascii() and token.isprintable()):
            raise Failure("[influxdb] token holds a line break or another character that no token has: copy it again")
        super().__init__(settings, token or None)
        self._writer = self._client.write_api(write_options=SYNCHRONOUS)

    def delete(self, series: Series, after_s: int, until_s: int) -> None:
        terms = (("_measurement", series.measurement), *series.tags)
        predicate = " AND ".join(f"{key}=" + _quoted(value, '"') for key, value in terms)
        # Points lie on whole seconds, so it does not matter whether the server includes these bounds.
        start, stop = (_EPOCH + timedelta(seconds=edge_s + 0.5) for edge_s in (after_s, until_s))
        try:
            with self._asking():
                self._client.delete_api().delete(start, stop, predicate, self._name, self._client.org)
        except Outage as outage:
            words = words_of(outage.__cause__)
            no_such_path = outage.status == 404 and not re.search("bucket|org", words)
            if no_such_path or outage.status in (405, 501) or "unsupported path" in words:
                raise NoDeletes from None
            if outage.status in (400, 422):
                raise Rejected(words) from None
            raise
        self._expect_no_content()

    def _write(self, lines: bytes) -> None:
        with self._asking():
            self._writer.write(self._name, record=lines, write_precision="s")

    def _shards(self) -> tuple[float, float, str]:
        bucket = json.loads(self._get("/api/v2/buckets", name=self._name))["buckets"][0]
        rule = bucket["retentionRules"][0]
        remedy = f"influx bucket update --id {bucket['id']} --shard-group-duration {_SHARD_WEEKS}w"
        return rule["everySeconds"], rule["shardGroupDurationSeconds"], remedy


def _socket_options() -> list[tuple[int, int, int | bytes]]:
    """Else the kernel goes on sending a request whose bridge has died or given up, and it lands on newer rows."""
    options: list[tuple[int, int, int | bytes]] = [
        (socket.IPPROTO_TCP, socket.TCP_NODELAY, 1),
        (socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)),
    ]
    if hasattr(socket, "TCP_USER_TIMEOUT"):
        options.append((socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _STALL_MS))
    return options


def _parse(url: str) -> SplitResult:
    with suppress(ValueError):
        parts = urlsplit(url.strip())
        plain = not (parts.query or parts.fragment or "@" in parts.path)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and plain:
            return parts
    raise Failure("[influxdb] url must look like http://host:8086, or https://host:8086 for TLS")


def _quoted(text: str, quote: str) -> str:
    return quote + text.replace("\\", "\\\\").replace(quote, "\\" + quote) + quote
