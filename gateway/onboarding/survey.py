"""Finding out what is on a port."""

from contextlib import suppress
from pathlib import Path

from msgspec.structs import replace

from gateway.links.port import Port
from gateway.links.source import LinkError, Probe, Refusal, source_of
from gateway.settings import schema
from gateway.settings.protocols import PROTOCOLS
from gateway.system.errors import Failure

_GLANCE_S = 1.5


def discover(logger: schema.Logger, baud: int | None, wait_s: float) -> tuple[schema.Logger, Probe]:
    """Finds the protocol and the speed, where they aren't given."""
    if logger.pakbus_address and not logger.protocol:
        logger = replace(logger, protocol="pakbus")
    if not logger.protocol and Path(logger.port or "").is_file():
        logger = replace(logger, protocol="file")
    if logger.protocol and not (source := source_of(logger.protocol)).usual_bauds:
        return logger, source.probe(logger, wait_s)
    with Port(logger.port or "", baud or logger.baud, wait_s=0):
        pass  # a port that won't open is one fault, not one for each protocol
    if not logger.protocol:
        with suppress(LinkError):  # a call would make a printing CR23X drop its transfer
            printing = replace(logger, protocol="lines", baud=baud or logger.baud)
            return printing, source_of("lines").probe(printing, _GLANCE_S)
    faults = []
    for protocol in [logger.protocol] if logger.protocol else PROTOCOLS:
        source = source_of(protocol)
        for speed in [baud] if baud and source.usual_bauds else source.usual_bauds:
            trial = replace(logger, protocol=protocol, baud=speed)
            try:
                return trial, source.probe(trial, wait_s)
            except Refusal:
                raise
            except LinkError as error:
                faults.append(f"\n  {protocol} at {speed} baud: {error}")
    raise Failure(
        f"found no logger on {logger.port}; check the cable, and try --baud or a longer --wait:{''.join(faults)}"
    )
