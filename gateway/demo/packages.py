"""Finds a server program, or unpacks it from the system's package mirror with no root and no installation."""

import fcntl
import os
import re
import shutil
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

from gateway.system.errors import Failure

_TIMEOUT_S = 600
_FAILED = re.compile(r"^(?:E:|W: Failed).*", re.MULTILINE)  # as apt says it
_LISTS_FRESH_S = 3600  # fetching and reading the package lists takes longer than fetching a package


class Unavailable(Failure):
    """The server is not on this machine and can't be fetched."""


class _Program(NamedTuple):
    package: str
    path: str  # inside the package
    probe: str  # an argument that makes it name itself and exit
    answer: str  # what a version that we can drive prints then
    wanted: str
    companions: tuple[str, ...] = ()  # packages that it needs besides libraries


_PROGRAMS = {
    "mosquitto": _Program("mosquitto", "usr/sbin/mosquitto", "-h", r"mosquitto version [2-9]", "Mosquitto 2"),
    "influxd": _Program("influxdb", "usr/bin/influxd", "version", r"InfluxDB v?1\.", "InfluxDB 1.x"),
    "victoria-metrics": _Program("victoria-metrics", "usr/bin/victoria-metrics", "-version", "", "VictoriaMetrics"),
    "ser2net": _Program("ser2net", "usr/sbin/ser2net", "-v", r"version [4-9]", "ser2net 4"),
    "faketime": _Program("faketime", "usr/bin/faketime", "--version", r"Version \d", "libfaketime"),
    "systemd-analyze": _Program("systemd", "usr/bin/systemd-analyze", "--version", r"systemd \d", "systemd"),
    "chromium": _Program(
        *(
            "chromium-headless-shell",
            "usr/lib/chromium/chromium-headless-shell",
            "--version",
            r"Chrom\w+ \d",
            "Chromium",
        ),
        companions=("chromium-common",),
    ),
}


def locate(name: str) -> Path:
    """The program, from PATH or else fetched once into the cache. Run it with `environment(program)`."""
    program = _PROGRAMS[name]
    installed = shutil.which(name, path=os.pathsep.join([*os.get_exec_path(), "/usr/sbin"]))
    if installed and _is_usable(Path(installed), program):
        return Path(installed)
    fetched = _cache() / program.package / program.path
    try:
        if not _is_usable(fetched, program):
            _fetch(program)
    except (Unavailable, OSError) as error:
        state = f"{installed} is not {program.wanted}" if installed else f"{name} is not installed"
        raise Unavailable(f"{state}, and fetching {program.wanted} failed: {error}") from None
    return fetched


def environment(program: Path) -> dict[str, str]:
    """The environment in which a program finds the libraries that were unpacked beside it."""
    # A user's INFLUXDB_* variables would override a server's own configuration.
    variables = {key: value for key, value in os.environ.items() if not key.startswith("INFLUXDB_")}
    if program.is_relative_to(_cache()):
        home = _cache() / program.relative_to(_cache()).parts[0]
        folders = sorted({str(library.parent) for library in home.glob("**/lib*.so*")})
        variables["LD_LIBRARY_PATH"] = os.pathsep.join(filter(None, [*folders, os.environ.get("LD_LIBRARY_PATH")]))
        if plugins := [folder for folder in folders if "/gensio/" in folder]:  # ser2net's
            variables["GENSIO_LIBRARY_PATH"] = plugins[0]
    return variables


def _cache() -> Path:
    return Path(os.environ.get("HELIOGATE_SERVERS") or "~/.cache/heliogate/servers").expanduser().absolute()


def _is_usable(path: Path, program: _Program) -> bool:
    try:
        done = subprocess.run(
            [path, program.probe], env=environment(path), capture_output=True, text=True, errors="replace", timeout=30
        )
    except (OSError, subprocess.TimeoutExpired):
        return False
    return done.returncode != 127 and re.search(program.answer, done.stdout + done.stderr) is not None


def _fetch(program: _Program) -> None:
    if not (shutil.which("apt-get") and shutil.which("dpkg")):
        raise Unavailable(f"this system has no apt-get; install {program.wanted} and put it on PATH")
    cache = _cache()
    cache.mkdir(parents=True, exist_ok=True)
    home, work = cache / program.package, cache / "unfinished"
    with (cache / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if _is_usable(home / program.path, program):  # another caller was quicker
            return
        shutil.rmtree(work, ignore_errors=True)
        work.mkdir()
        try:
            for archive in _download(program, _apt(cache / "apt"), work):
                _run("dpkg", "-x", str(archive), "root", folder=work)
            if not _is_usable(work / "root" / program.path, program):
                raise Unavailable(f"this system's package {program.package} is another version, or does not run")
            shutil.rmtree(home, ignore_errors=True)
            (work / "root").rename(home)  # last, so that an interrupted fetch leaves nothing that looks whole
        finally:
            shutil.rmtree(work, ignore_errors=True)


def _apt(state: Path) -> tuple[str, ...]:
    """The apt-get command, with fresh package lists in a folder of its own. The system's stay untouched."""
    settings, updated = state / "apt.conf", state / "updated"
    apt = ("apt-get", "-q", "-c", str(settings), "-o", f"Dir::State::Lists={state}/lists", "-o", f"Dir::Cache={state}")
    if updated.exists() and abs(time.time() - updated.stat().st_mtime) < _LISTS_FRESH_S:
        return apt
    shutil.rmtree(state, ignore_errors=True)
    for folder in ("lists/partial", "archives/partial"):
        (state / folder).mkdir(parents=True)
    settings.write_text(
        "#clear APT::Update::Pre-Invoke;\n#clear APT::Update::Post-Invoke;\n#clear APT::Update::Post-Invoke-Success;\n"
        'Debug::NoLocking "true";\nAcquire::Languages "none";\nAcquire::Retries "1";\nAcquire::http::Timeout "20";\n'
        'Dir::Cache::pkgcache "pkgcache.bin";\n'
    )
    # One broken source fails the update, yet the others may have the package.
    update = _run(*apt, "update", folder=state, check=False)
    if not any((state / "lists").glob("*Packages*")):
        raise Unavailable(f"no package list could be read; is the network up? ({_complaint(update)})")
    if not _FAILED.search(update.stderr):
        updated.touch()
    return apt


def _download(program: _Program, apt: tuple[str, ...], work: Path) -> list[Path]:
    """The package, and the libraries that it needs and the system lacks."""
    plan = _run(*apt, "--simulate", "--no-install-recommends", "install", program.package, folder=work)
    libraries = re.findall(r"^Inst (lib\S+)", plan.stdout, re.MULTILINE)
    _run(*apt, "download", program.package, *program.companions, *libraries, folder=work)
    return sorted(work.glob("*.deb"))


def _run(*command: str, folder: Path, check: bool = True) -> subprocess.CompletedProcess[str]:
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            env={**os.environ, "LC_ALL": "C"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_TIMEOUT_S,
        )
    except subprocess.TimeoutExpired:
        raise Unavailable(f"{command[0]} did not finish in {_TIMEOUT_S} s") from None
    if check and done.returncode:
        raise Unavailable(f"{command[0]} says: {_complaint(done)}")
    return done


def _complaint(done: subprocess.CompletedProcess[str]) -> str:
    lines = done.stderr.strip().splitlines() or ["no reason given"]
    return next(filter(_FAILED.match, lines), lines[-1])
