"""A station in a temporary folder, used through the command line."""

import csv
import io
import json
import subprocess
import sys
from dataclasses import dataclass
from datetime import datetime, timedelta

from click.testing import CliRunner

from gateway.commands.cli import heliogate
from gateway.system.errors import Failure

GRAZ = {"latitude": 47.0472, "longitude": 15.4364, "utc_offset": 1}
BOTUCATU = {"latitude": -22.85, "longitude": -48.43, "utc_offset": -3}


@dataclass
class Result:
    code: int
    out: str
    err: str


class Station:
    def __init__(self, folder, place=BOTUCATU, settings=""):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.config = folder, folder / "station.toml"
        self.configure(place, settings)

    def configure(self, place, settings=""):
        keys = "".join(f"{key} = {json.dumps(value)}\n" for key, value in ({"id": "test"} | place).items())
        self.config.write_text(f"[station]\n{keys}\n{settings}\n", encoding="utf-8")

    def attempt(self, *arguments):
        """In this process, which is quicker."""
        result = CliRunner().invoke(heliogate, ["-c", str(self.config), *map(str, arguments)])
        if isinstance(result.exception, Failure):
            return Result(1, result.stdout, f"{result.stderr}{result.exception}")
        if result.exception and not isinstance(result.exception, SystemExit):
            raise result.exception
        return Result(result.exit_code, result.stdout, result.stderr)

    def do(self, *arguments):
        result = self.attempt(*arguments)
        assert result.code == 0, result.err
        return result

    def command(self, *arguments):
        return [sys.executable, "-m", "gateway", "-c", str(self.config), *map(str, arguments)]

    def spawn(self, *arguments, **options):
        """In a process of its own, as a user would."""
        return subprocess.run(self.command(*arguments), capture_output=True, text=True, timeout=120, **options)

    def load(self, text, *arguments, name="data.csv"):
        path = self.folder / name
        path.write_text(text, encoding="utf-8")
        return self.do("import", path, *arguments)

    def export(self, period="day", *arguments):
        return json.loads(self.do("export", "--period", period, "--format", "json", *arguments).out)

    def day(self, date):
        (row,) = self.export("day", "--from", date, "--to", date)
        return row

    def everything(self):
        return {period: self.export(period) for period in ("interval", "hour", "day", "drift")}

    def events(self):
        return json.loads(self.do("events", "--json").out)


def tidy(rows, columns=("ghi_w_m2",), stamp="timestamp"):
    """A table of (time, value, ...) rows."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([(stamp, *columns), *rows])
    return text.getvalue()


def stamps(first, minutes, count):
    start = datetime.fromisoformat(first)
    return [start + timedelta(minutes=minutes * step) for step in range(count)]


def field_place(field_data, name, folder="subdaily"):
    """The coordinates of a file or station of the field data."""
    with (field_data / folder / "stations.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if row.get("file", row.get("station")).startswith(name))
    return {key: float(row[key]) for key in ("latitude", "longitude", "altitude_m", "utc_offset") if row[key]}
