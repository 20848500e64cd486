"""Input past a limit gets a quick, clear refusal: tried in a process with little memory and processor time."""

import gzip
import os
import random
import resource
import socket
import struct
import subprocess
import threading
from contextlib import suppress
from urllib.parse import urlsplit

import pytest

from gateway.simulator.cr1000 import Cr1000
from gateway.simulator.wire import Line, Wire
from tests.station.loggers.pakbus.calls import made
from tests.stations import Station, stamps
from tests.system.rig import PATIENCE_S, graz_file, printed, section

CAPS = {resource.RLIMIT_DATA: 250 << 20, resource.RLIMIT_CPU: 15}
ROWS = b"timestamp,ghi_w_m2\n2024-01-01 00:05,1\n"


def cap(pid):
    for kind, most in CAPS.items():
        resource.prlimit(pid, kind, (most, most))


def refusal(station, *arguments):
    with subprocess.Popen(station.command(*arguments), stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        cap(process.pid)
        output = process.communicate(timeout=PATIENCE_S)[0].decode()
    assert (process.returncode, "Traceback" in output) == (1, False), output[-2000:]
    assert len(output) < 2000
    return output


def bomb(byte):
    """Four gigabytes of it."""
    return gzip.compress(ROWS) + gzip.compress(byte * (4 << 20)) * 1024


def tob1(columns, kind):
    return f'"TOB1","s"\nSECONDS,NANOSECONDS{",a" * columns}\n\n\nULONG,ULONG{f",{kind}" * columns}\n'.encode()


def headers(count):
    return "".join(
        f"timestamp,c{at}\n{time},1\n" for at, time in enumerate(stamps("2024-01-01 00:05", 5, count))
    ).encode()


FILES = {
    "packed line ends": (lambda: bomb(b"\n"), "limit of 500 times its size"),
    "packed zeros": (lambda: bomb(b"\0"), "limit of 500 times its size"),
    "endless line": (lambda: ROWS + b"1" * (20 << 20), "line 3 is longer than the limit of 65536"),
    "wide rows": (lambda: (b"a," * 30_000 + b"\n") * 150, "30000 columns are more than the limit of 2000"),
    "many headers": (lambda: headers(20_000), "different headers or arrays than the limit of 100"),
    "endless TOB1 header": (lambda: b'"TOB1",' + b"a" * (20 << 20), "TOB1 header is longer than the limit"),
    "TOB1 record of 2 GB": (lambda: tob1(21_800, "ASCII(99999)"), "more than the limit of 2000"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_data_file(tmp_path, name):
    make, words = FILES[name]
    (tmp_path / "data.dat").write_bytes(make())
    assert words in refusal(Station(tmp_path), "import", tmp_path / "data.dat")


def test_a_file_of_a_terabyte_or_with_no_end(tmp_path):
    station, path = Station(tmp_path), tmp_path / "data.dat"
    path.write_bytes(ROWS)
    os.truncate(path, 1 << 40)  # a hole, which takes no room
    assert "limit of 8 GB" in refusal(station, "import", path)
    path.unlink()
    os.mkfifo(path)
    assert "not a regular file" in refusal(station, "init", "--force", "--from", path)


def test_a_wide_table_of_nothing_is_no_bomb(tmp_path):
    """About the best that real records pack."""
    rows = "".join(f'"{time}",{at}{",0" * 500}\n' for at, time in enumerate(stamps("2024-01-01 00:01", 1, 17_000)))
    path = tmp_path / "data.dat.gz"
    path.write_bytes(gzip.compress(f"TIMESTAMP,RECORD{',v' * 500}\n{rows}".encode()))
    assert len(rows) > max(16 << 20, 100 * path.stat().st_size)
    assert "17000 new" in Station(tmp_path).do("import", path).out


SETTINGS = {
    "size": (lambda: "#" * (20 << 20), "larger than 1 MB"),
    "dotted key": (lambda: "a." * 30_000 + "a = 1", "more than 100 parts"),
    "nesting": (lambda: "a = " + "[" * 100_000, "nests too deeply"),
    "long key": (lambda: "a" * 900_000 + " = 1", "unknown key"),
    "planes": (lambda: '[[planes]]\nname = "p"\ntilt = 1\n' * 20_000, "more than the limit of 100"),
}


@pytest.mark.parametrize("name", SETTINGS)
def test_the_settings(tmp_path, name):
    make, words = SETTINGS[name]
    assert words in refusal(Station(tmp_path, settings=make()), "status")


def table(name=b"v", elements=1998):
    field = b"\x09" + name + b"\0" * 5 + struct.pack(">4I", 1, elements, elements, 0)
    return b"T\0" + struct.pack(">IB16x", 100, 14) + field + b"\0"


DEFINITIONS = {
    "size": (lambda: table() * 20_000, "longer than the limit of 512 kB"),
    "tables": (lambda: table() * 5000, "more tables than the limit of 300"),
    "name": (lambda: table(b"v" * 200_000), "limit of 255 characters"),
    "columns": (lambda: table(elements=2**31), "more than 2000 columns"),
}


@pytest.mark.parametrize("name", DEFINITIONS)
def test_pakbus_table_definitions(tmp_path, name):
    make, words = DEFINITIONS[name]
    device, stop = Cr1000(made(0, 1).layout), threading.Event()
    device._definitions = b"\1" + make()
    station = Station(tmp_path, settings=section("logger", {"protocol": "pakbus", "port": "port", "baud": 115200}))
    thread = threading.Thread(target=Wire(Line(), tmp_path / "port").serve, args=(device, stop))
    thread.start()
    try:
        assert words in refusal(station, "doctor")
    finally:
        stop.set()
        thread.join()


def http_status(rig, request):
    url = urlsplit(rig.until(lambda: rig.status().get("dashboard")))
    with socket.create_connection((url.hostname, url.port), PATIENCE_S) as connection:
        with suppress(ConnectionError):  # it hangs up before the end
            connection.sendall(request)
        return connection.recv(12)[9:]


def test_run_outlasts_endless_noise_and_huge_requests(bare_rig, tmp_path):
    rig, run = bare_rig, bare_rig.run()
    cap(run.process.pid)
    rig.send(b"7" * (8 << 20), random.Random(1).randbytes(1 << 18), b"\r\n")
    assert http_status(rig, b"GET /" + b"a" * (20 << 20)) == b"431"
    assert http_status(rig, b"POST / HTTP/1.1\r\nContent-Length: 9999999999\r\n\r\n") == b"413"
    assert http_status(rig, b"POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n" + b"1\r\na\r\n" * 2000) == b"413"
    rig.send(*printed(graz_file(tmp_path, 12)))
    rig.wait_for(last_record="2017-06-01T01:00:00+01:00", days_to_derive=0)
    assert len(rig.station.export("interval")) >= 12
    assert "no line end within 65536 bytes" in run.output
    assert len(run.output) < 5000
