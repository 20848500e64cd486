"""The demo and the simulator, as a newcomer meets them."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.request import urlopen

import pytest

from gateway.demo.child import Child
from gateway.demo.servers import Unavailable, locate
from tests.conftest import ROOT
from tests.stations import GRAZ
from tests.system.rig import graz_file, imported, until

HELIOGATE = [sys.executable, "-m", "gateway"]


@pytest.fixture
def servers():
    try:
        locate("mosquitto")
        locate("influxd")
    except Unavailable as reason:
        pytest.skip(str(reason))


@contextmanager
def started(folder, *arguments, **variables):
    child = Child([*HELIOGATE, *arguments], folder / f"{arguments[0]}.log", os.environ | variables)
    try:
        yield child
    finally:
        child.kill()


def working_in(folder):
    found = []
    for link in Path("/proc").glob("[0-9]*/cwd"):
        with suppress(OSError):
            if link.readlink().is_relative_to(folder):
                found.append(link)
    return found


def interrupt_demo(tmp_path, moment, **variables):
    """Ctrl-C, once the demo has printed `moment`. Gives all that it printed."""
    temporary = tmp_path / "temporary"
    temporary.mkdir()
    with started(tmp_path, "demo", TMPDIR=str(temporary), **variables) as demo:
        until(lambda: moment in demo.output, lambda: demo.output)
        assert any(temporary.iterdir())
        os.killpg(os.getpgid(demo.process.pid), signal.SIGINT)
        assert demo.process.wait(60) == 0, demo.output
    assert "Traceback" not in demo.output
    assert (working_in(temporary), list(temporary.iterdir())) == ([], [])
    return demo.output


@pytest.mark.usefixtures("servers")
@pytest.mark.parametrize("moment", ["Starting Mosquitto", "Replaying"])
def test_ctrl_c_leaves_nothing_behind(tmp_path, moment):
    assert "archive alone" not in interrupt_demo(tmp_path, moment)


def test_without_servers_it_runs_on_the_archive_alone(tmp_path):
    output = interrupt_demo(tmp_path, "Ctrl-C stops", PATH=str(tmp_path), HELIOGATE_SERVERS=str(tmp_path / "none"))
    assert "the demo runs on the archive alone" in output
    assert re.search(r"The dashboard: http\S+\nA report: .* report -o", output)
    assert re.search(r"2017-06-21 +22\.59 +measured", output)


@pytest.mark.usefixtures("servers")
def test_the_demo_runs_and_serves_its_charts_from_a_wheel_outside_the_checkout(tmp_path):
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def do(*command):
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    pip = [sys.executable, "-m", "pip"]
    do(*pip, "wheel", "--no-deps", ROOT)
    do(sys.executable, "-m", "venv", "--without-pip", "venv")
    do(*pip, "--python", "venv/bin/python", "install", "--no-compile", *tmp_path.glob("*.whl"))
    assert "ipython" not in do(*pip, "--python", "venv/bin/python", "list").lower()
    assert list(tmp_path.glob("venv/lib/*/site-packages/gateway/web/static/uPlot.LICENSE"))

    demo = Child([tmp_path / "venv/bin/heliogate", "demo", "--once"], tmp_path / "demo.log", env)
    try:
        address = until(lambda: re.search(r"The dashboard: (\S+)\n", demo.output), lambda: demo.output)[1]
        for name, content in (("uPlot.iife.js", b"var uPlot ="), ("uPlot.min.css", b".uplot")):
            with urlopen(f"{address}static/{name}") as reply:
                assert content in reply.read()
        assert demo.process.wait(600) == 0, demo.output
    finally:
        demo.kill()
    output = demo.output
    assert len(output.splitlines()) <= 25
    assert re.search(r"2017-06-21 +22\.59 +measured", output)
    assert re.search(
        r"Healthy.*Dirty.*on 2017-08-2.*doubtful.*Dead.*on 2017-09-15.*RMSE of 0\..*Repaired.*good", output, re.DOTALL
    )
    assert "equal to the archive: 35424 intervals, 2952 hours, 123 days" in output


@pytest.mark.parametrize("form", ["toa5", "printable"])
def test_simulate_by_what_it_prints(bare_rig, tmp_path, form):
    rig, path = bare_rig, graz_file(tmp_path, 150)
    with started(tmp_path, "simulate", path, "--form", form, "--rate", "5000") as simulator:
        advice = until(lambda: re.search(r"\[station\].*(?=Then start `heliogate run`)", simulator.output, re.DOTALL))
        rig.station.config.write_text(re.sub(r"(\w+) = \.\.\.", lambda key: f"{key[1]} = {GRAZ[key[1]]}", advice[0]))
        rig.run()
        rig.wait_for(last_record="2017-06-01T12:30:00+01:00")
        simulator.stop()
        assert simulator.process.returncode == 0
    assert rig.station.everything() == imported(tmp_path, path)

    # The next day, the settings that it advised are there as it starts.
    again = rig.start("simulate", path, "--form", form, ready="Then start")
    assert advice[0].partition("utc_offset = 0")[2] in again.output


def test_simulate_names_a_file_that_the_form_cannot_print(bare_rig, tmp_path):
    path = tmp_path / "seconds.csv"
    path.write_text("time_utc_end,ghi_w_m2\n2017-06-01T12:00:30Z,500\n2017-06-01T12:01:30Z,501\n")
    result = bare_rig.station.spawn("simulate", path, "--form", "comma")
    assert result.returncode == 1
    assert result.stderr.splitlines()[-1].startswith(f"heliogate: {path}: the stamp")
