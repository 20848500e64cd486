"""What a port or a file offers."""

import threading
from contextlib import suppress
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from gateway.links import cr23x, lines, pakbus
from gateway.links.port import Port
from gateway.links.source import LinkError, Offered, Probe
from gateway.settings import schema
from gateway.settings.apply import read_options
from gateway.system import files
from gateway.system.errors import Failure
from station.core.arrays import distinct
from station.core.records import Layout, Records
from station.readings.spacing import whole_seconds

_ASKED = {"pakbus": pakbus.probe, "cr23x": cr23x.probe}
_USUAL_BAUD = {"pakbus": (115200, 9600), "cr23x": (9600,), "lines": (9600,)}
_GLANCE_S = 1.5


def offered(records: Records) -> Offered:
    steps_s, counts = np.unique(np.diff(distinct(whole_seconds(records.stamp_s))), return_counts=True)
    return Offered(records.layout, float(steps_s[counts.argmax()]) if len(counts) else None, records)


def of_file(path: Path, logger: schema.Logger) -> Probe:
    newest: dict[Layout, Records] = {}
    reason = ""
    for item in files.read(path, read_options(logger)):
        if not isinstance(item, Records):
            reason = reason or f" (line {item.line}: {item.reason})"
        elif len(item) >= min(len(newest.get(item.layout, ())), 100):
            newest[item.layout] = item
    if not newest:
        raise Failure(f"{path}: it holds no record that can be read{reason}")
    return Probe(path.name, None, [offered(records) for records in newest.values()])


def of_printer(logger: schema.Logger, wait_s: float) -> Probe:
    """Listens until the first record, and sends nothing."""
    stop, reason = threading.Event(), "nothing was printed"
    timer = threading.Timer(wait_s, stop.set)
    timer.start()
    try:
        for collected in lines.listen(logger, {}, stop):
            for item in collected.items:
                if isinstance(item, Records):
                    return Probe("a logger that prints its records", None, [offered(item)])
                reason = f"{item.reason}: {item.text[:80]!r}"
    finally:
        timer.cancel()
    raise LinkError(f"no record in {wait_s:g} s of listening ({reason})")


def of_logger(logger: schema.Logger, wait_s: float) -> Probe:
    """With the protocol that the settings name."""
    if logger.protocol == "file":
        return of_file(Path(logger.port or ""), logger)
    return of_printer(logger, wait_s) if logger.protocol == "lines" else _ASKED[logger.protocol or ""](logger)


def discover(logger: schema.Logger, baud: int | None, wait_s: float) -> tuple[schema.Logger, Probe]:
    """Finds the protocol and the speed, where they aren't given."""
    if logger.protocol == "file" or (not logger.protocol and Path(logger.port or "").is_file()):
        logger = replace(logger, protocol="file")
        return logger, of_logger(logger, wait_s)
    with Port(logger.port or "", baud or logger.baud, wait_s=0):
        pass  # a port that won't open is one fault, not one for each protocol
    if not logger.protocol:
        with suppress(LinkError):  # a call would make a printing CR23X drop its transfer
            printing = replace(logger, protocol="lines", baud=baud or logger.baud)
            return printing, of_printer(printing, _GLANCE_S)
    faults = []
    for protocol in [logger.protocol] if logger.protocol else list(_USUAL_BAUD):
        for speed in [baud] if baud else _USUAL_BAUD[protocol]:
            trial = replace(logger, protocol=protocol, baud=speed)
            try:
                return trial, of_logger(trial, wait_s)
            except LinkError as error:
                faults.append(f"\n  {protocol} at {speed} baud: {error}")
    raise Failure(
        f"found no logger on {logger.port}; check the cable, and try --baud or a longer --wait:{''.join(faults)}"
    )
