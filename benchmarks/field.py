"""Stations of the field data, used through the command line, and the tables that are printed of them."""

import csv
import io
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

DATA = Path(os.environ.get("HELIOGATE_FIELD_DATA", Path(__file__).resolve().parents[2] / "shared/data"))
DAILY = ("brasilia", "buenos_aires", "hong_kong", "seoul", "sion", "valentia", "de_bilt")


def places(folder: str) -> dict[str, dict[str, str]]:
    with (DATA / folder / "stations.csv").open() as file:
        return {row.get("station") or row["file"]: row for row in csv.DictReader(file)}


def place(name: str, folder: str) -> dict[str, str]:
    return next(row for key, row in places(folder).items() if key.startswith(name))


def read(name: str, folder: str) -> pd.DataFrame:
    return pd.read_csv(next((DATA / folder).glob(f"{name}*")))


def rmse(errors: pd.Series) -> float:
    return float(np.sqrt((errors.dropna() ** 2).mean()))


def show(title: str, rows: object) -> None:
    table = pd.DataFrame(rows)
    means = ", ".join(f"{name} {table[name].mean():.3f}" for name in table if name.startswith("/"))
    print(
        f"\n{title}\n{table.to_string(index=False, float_format='%.3f')}" + (f"\nmean: {means}" if means else ""),
        flush=True,
    )


class Station:
    """In a folder that goes when it does."""

    def __init__(self, where: dict[str, str], settings: str = "") -> None:
        self._folder = tempfile.TemporaryDirectory()
        self.config = Path(self._folder.name) / "station.toml"
        keys = "".join(f"{key} = {where[key] or 0}\n" for key in ("latitude", "longitude", "altitude_m", "utc_offset"))
        self.config.write_text(f'[station]\nid = "bench"\n{keys}{settings}')

    def do(self, *arguments: object) -> str:
        command = [sys.executable, "-m", "gateway", "-c", str(self.config), *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(done.stderr)
        return done.stdout

    def load(self, table: pd.DataFrame) -> "Station":
        path = self.config.with_name("data.csv")
        table.to_csv(path, index=False)
        self.do("import", path)
        return self

    def calibrate(self, *flags: str) -> dict:
        return json.loads(self.do("calibrate", "--json", *flags))

    def export(self, period: str = "day", *flags: str) -> pd.DataFrame:
        return pd.read_csv(io.StringIO(self.do("export", "--period", period, *flags)), low_memory=False)
