"""The walk-throughs' commands are run as they stand, and give what the pages say."""

import os
import re
import shutil
import struct
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pvlib
import pytest

from gateway.demo.child import Child
from tests.conftest import ROOT
from tests.neighbours import hours_of
from tests.stations import field_place
from tests.system.rig import graz_file, until
from tests.system.test_install import OFFLINE, pi  # noqa: F401

GUIDES = {"station": "pt/estacao", "paper": "pt/artigo", "network": "pt/rede"}
ON_PATH = OFFLINE | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}


def page(name):
    return (ROOT / f"docs/guides/{name}.md").read_text("utf-8")


def commands(name):
    return "".join(re.findall(r"```sh\n(.*?)```", page(name), re.DOTALL)).splitlines()


def run(line, folder, answers=""):
    done = subprocess.run(["sh", "-c", line], cwd=folder, env=ON_PATH, input=answers, capture_output=True, text=True)
    assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"
    return done.stdout


@pytest.mark.parametrize("name", GUIDES)
def test_the_two_languages_have_the_same_commands(name):
    english, portuguese = ([re.sub(" --lang ..", "", line) for line in commands(each)] for each in (name, GUIDES[name]))
    assert english == portuguese != []


def test_a_station_from_a_blank_card(pi):  # noqa: F811
    """The installer works in a scratch root, and the test stands in for the editor and for systemd."""
    *steps, simulate = commands("station")
    port, settings, children, said = pi.root / "logger", pi.etc / "station.toml", [], {}
    simulate = re.sub(r"\S+\.csv\.gz", str(graz_file(pi.home, 600)), simulate).replace("/tmp/logger", str(port))
    try:
        children.append(Child(simulate.split(), pi.root / "simulate.log", ON_PATH))
        until(port.exists)
        port.chmod(0o666)
        for line in steps:
            if line.startswith(("scp ", "ssh ", "sudo apt ", "ls /dev")):
                continue
            if line.startswith("sudo nano"):
                settings.write_text(settings.read_text().replace("0.0.0.0:8080", "127.0.0.1:0"))
            elif line == "sudo systemctl start heliogate":
                children.append(Child([pi.command, "run"], pi.root / "run.log", OFFLINE))
                until(lambda: "to 2017-06-03T01:00" in pi.heliogate("status"), lambda: children[1].output)
            else:
                here = line.replace("sudo heliogate ", f"{pi.command} ").replace("/dev/serial/by-id/ADAPTER", str(port))
                here = here.replace("sudo heliogate/deploy/install.sh", " ".join(map(str, pi.installer)))
                said[line] = run(here, pi.home, "47.05\n15.44\n0\nGraz\ny\n")
    finally:
        for child in children:
            child.kill()
    assert re.search(r"service +running", said["sudo heliogate status"])
    assert "forms = true" in settings.read_text()
    assert pd.read_excel(pi.home / "days.xlsx").quality[1] == "good"
    assert len(pd.read_excel(pi.home / "records.xlsx")) == 600
    assert (pi.home / "station-backup.sqlite").stat().st_size


def brasilia_from_the_files(folder):
    """Kt and n/N by pandas, with the sun of pvlib's NREL algorithm."""
    hours = pd.read_csv(next(folder.glob("INMET*")), sep=";", decimal=",", skiprows=8, encoding="latin-1")
    ends = pd.to_datetime(hours.iloc[:, 0] + hours.iloc[:, 1].str[:2], format="%Y/%m/%d%H")
    days = pd.DataFrame({"h": hours.iloc[:, 6].groupby((ends - pd.Timedelta(hours=4)).dt.floor("D")).sum() / 1000})
    cards = pd.read_csv(next(folder.glob("dados*")), sep=";", skiprows=10, index_col=0, parse_dates=True)
    noons, latitude = (days.index + pd.Timedelta(hours=15.2)).tz_localize("UTC"), np.radians(-15.7894)
    declination = np.radians(pvlib.solarposition.spa_python(noons, 90, 0).elevation.to_numpy())
    sunset = np.arccos(-np.tan(latitude) * np.tan(declination))
    shape = sunset * np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.sin(sunset)
    days["top"] = pvlib.irradiance.get_extra_radiation(noons, 1367, "nrel").to_numpy() * shape * 0.0864 / np.pi
    return days.assign(
        kt=days.h / days.top, s=cards.filter(like="INSOLACAO").squeeze()[days.index] / (sunset * 24 / np.pi)
    )


def fitted(days):
    b, a = np.polyfit(days.s, days.kt, 1)
    return pytest.approx([len(days), a, b, a + b, days.s.corr(days.kt) ** 2], abs=6e-4)


def test_from_inmets_files_to_a_paper(tmp_path, field_data):
    for name in re.findall(r"`((?:INMET|dados)_\S+)`", page("pt/artigo")):
        shutil.copy(field_data / "inmet" / name, tmp_path)
    said = "".join(run(line, tmp_path) for line in commands("pt/artigo"))
    assert all(re.search(r"```text\n(.*?)\n", page(name))[1] in said for name in ("paper", "pt/artigo"))
    assert pd.read_excel(tmp_path / "months.xlsx", index_col=0).quality[["1995-07", "2023-07"]].tolist() == [
        "estimated",
        "good",
    ]

    def table(name):
        return pd.read_csv(tmp_path / f"figures/table-{name}.csv", sep=";", decimal=",", index_col=0)

    run("heliogate export --from 2023-01-01 --to 2023-12-31 -o days.csv", tmp_path)
    whole = pd.read_csv(tmp_path / "days.csv", parse_dates=["date"]).query("global_source == 'measured'").date
    days = brasilia_from_the_files(tmp_path).loc[whole].dropna()
    assert len(days) == 359
    assert table("lines-years").iloc[:, :5].loc[["Todos os dias", "2023"]].to_numpy().tolist() == [fitted(days)] * 2
    by_month = days.groupby(days.index.month)
    assert table("lines-months").iloc[:, :5].to_numpy().tolist() == [fitted(month) for _, month in by_month]
    sunny = days[(days.s > 0.8) & days.index.month.isin(range(4, 10))].kt
    assert table("transmittance").iloc[1, -3:].tolist() == pytest.approx(
        [len(sunny), sunny.mean(), sunny.std()], abs=1e-3
    )
    default, months = (0.25 + 0.5 * days.s) * days.top, table("months")
    assert months["H (MJ m⁻²) medida"].tolist() == pytest.approx(by_month.h.mean().tolist(), abs=0.006)
    deviation_pct = 100 * (1 - default.groupby(days.index.month).mean() / by_month.h.mean())
    assert months["D (%) fao56"].tolist() == pytest.approx(deviation_pct.tolist(), abs=0.1)
    scores = table("ranked").loc["fao56", ["RMSE MJ m⁻²", "Validação R²"]].tolist()
    assert scores == pytest.approx([((default - days.h) ** 2).mean() ** 0.5, default.corr(days.h) ** 2], abs=0.003)

    assert all(
        (tmp_path / "figures" / name).exists() for name in re.findall(r"`((?:table|figure)-\S+)`", page("paper"))
    )
    drawings = list(tmp_path.glob("figures/*.svg"))
    assert len(drawings) == (tmp_path / "report.html").read_text("utf-8").count("<figure>")
    for path in drawings:
        assert ElementTree.parse(path).getroot().tag == "{http://www.w3.org/2000/svg}svg"
        kind, width = struct.unpack(">x3s12xI", path.with_suffix(".png").read_bytes()[:20])
        assert (kind, width > 1400) == (b"PNG", True)


def as_inmets_file(folder, field_data, name, code, gain):
    """A year of a neighbour, in the layout of the real file. From December on, it reads `gain` times as much."""
    (model,), place = field_data.glob("inmet/*A001*"), field_place(field_data, name, "networks")
    head = "".join(model.read_text("latin-1").splitlines(True)[:9]).replace("A001", code).replace("BRASILIA", name)
    for key in ("latitude", "longitude"):
        head = re.sub(f"{key.upper()}:;.*", f"{key.upper()}:;{place[key]}".replace(".", ","), head)
    hours = hours_of(field_data, name, "2023-01-01", "2023-12-31")
    ends = pd.DatetimeIndex(hours.time_utc_end)
    kj_m2 = 3.6 * hours.ghi_w_m2.to_numpy() * np.where(ends.month == 12, gain, 1)
    rows = pd.DataFrame({0: ends.strftime("%Y/%m/%d"), 1: ends.strftime("%H00 UTC"), 6: kj_m2.round(1)})
    text = rows.reindex(columns=range(20)).to_csv(sep=";", decimal=",", header=False, index=False)
    (folder / f"INMET_CO_DF_{code}.CSV").write_text(head + text, "latin-1")


def test_a_networks_morning(tmp_path, field_data):
    (tmp_path / "files").mkdir()
    for name, code in (("brasilia", "A001"), ("gama", "A046"), ("luziania", "A012"), ("paranoa", "A047")):
        as_inmets_file(tmp_path / "files", field_data, name, code, 0.8 if code == "A001" else 1)
    _, status, events, *_ = [run(line, tmp_path) for line in commands("pt/rede")]
    assert re.match(r"a001 .*[Ll]imp", status)
    assert "Alarme de deriva" in events
    days = pd.read_excel(tmp_path / "days.xlsx", index_col="date").loc["2023-12-15"].set_index("station")
    assert days.quality.to_dict() == {"a001": "doubtful", "a012": "good", "a046": "good", "a047": "good"}
    assert days.corrected_mj_m2["a001"] == pytest.approx(days.global_mj_m2["a001"] / 0.8, rel=0.06)
