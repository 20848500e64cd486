"""Several PakBus devices on one line, and a station that collects from it."""

import struct
import threading
from contextlib import contextmanager

import numpy as np

from gateway.service.collector import Collector
from gateway.settings.apply import make_setup
from gateway.settings.load import load
from gateway.simulator.cr1000 import Cr1000
from station.core.records import CAMPBELL_MISSING, Layout, Records
from station.core.site import Site
from station.sun import over_intervals
from tests.station.loggers.pakbus.by_the_book import _framed, _signature
from tests.stations import BOTUCATU

DATE, MIDNIGHT_S = "2024-06-01", 1717200000


def table(name, step_s, gain=1.0, days=1, **columns):
    """Records from DATE on. Each column is given as its unit, and holds what suits that."""
    stamp_s = MIDNIGHT_S + step_s * np.arange(1, days * 86400 // step_s + 1)
    site = Site(BOTUCATU["latitude"], BOTUCATU["longitude"])
    top_w_m2 = over_intervals(site, stamp_s - step_s + 10800, stamp_s + 10800).extraterrestrial_mj_m2 * 1e6 / step_s
    held = {
        "W/m^2": np.round(0.7 * gain * top_w_m2 * (1 + 0.03 * np.sin(stamp_s / 997)), 1),
        "s": step_s * (top_w_m2 > 300),
        "Deg C": np.round(15 + top_w_m2 / 100 + np.sin(stamp_s / 997), 1),
    }
    layout = Layout(name, tuple(columns), tuple(columns.values()), missing=CAMPBELL_MISSING)
    values = np.column_stack([held[unit] for unit in columns.values()]).astype(float)
    return Records(layout, stamp_s.astype(float), np.arange(len(stamp_s), dtype=float), values)


def total_mj_m2(records):
    return records.values[:, 0].sum() * (records.stamp_s[1] - records.stamp_s[0]) / 1e6


def logger(*tables, **keys):
    device = Cr1000(*(each.layout for each in tables), **keys)
    for records in tables:
        device.store(records)
    return device


class Bus:
    """All hear everything, and answer in the order of `devices`."""

    def __init__(self, *devices):
        self.devices = list(devices)

    def feed(self, data):
        return b"".join(device.feed(data) for device in self.devices)


class ByItsHeader:
    """Goes by a packet's bytes, as the BMP5 manual lays them out, and leaves the answers to the devices."""

    def feed(self, data):
        frames = [frame.replace(b"\xbc\xdd", b"\xbd").replace(b"\xbc\xdc", b"\xbc") for frame in data.split(b"\xbd")]
        return b"".join(self.hear(frame[:-2]) for frame in frames if len(frame) >= 12 and _signature(frame) == 0)


class Router(ByItsHeader):
    """The far logger hears only what is handed to the near one's physical address, 1."""

    def __init__(self, near, far, far_address):
        self.near, self.far, self.far_address = near, far, far_address

    def hear(self, packet):
        physical, _, node = (word & 0xFFF for word in struct.unpack_from(">HHH", packet))
        if node == self.far_address:
            return self.far.feed(_framed(packet)) if physical == 1 and packet[4] >> 4 else b""
        return self.near.feed(_framed(packet))


class Encrypted(ByItsHeader):
    def __init__(self, device, code):
        self.device, self.code = device, code

    def hear(self, packet):
        if not packet[4] >> 4:
            return self.device.feed(_framed(packet))
        caller = int.from_bytes(packet[6:8])
        failure = struct.pack(">4HBBB", 0xA000 | caller, 1, caller, 1, 0x81, 0, self.code or 0) + packet[4:24]
        return _framed(failure) if self.code else b""


@contextmanager
def collecting(station):
    """What `run` does with the loggers. Gives the collectors, by name."""
    settings, stop = load(station.config), threading.Event()
    setup = make_setup(settings)
    collectors = {name: Collector(settings, lambda: setup, threading.Event(), name) for name in settings.loggers}
    threads = [threading.Thread(target=each.run, args=(stop,)) for each in collectors.values()]
    for thread in threads:
        thread.start()
    try:
        yield collectors
    finally:
        stop.set()
        for thread in threads:
            thread.join()
