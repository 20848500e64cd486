"""What goes on inside a simulated logger that answers calls: records are stored, and faults strike."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence

from gateway.simulator import cr23x, cr1000
from gateway.simulator.wire import Device
from gateway.system.errors import Failure
from station.core.records import Layout, Records

Faults = Sequence[tuple[int, str]]  # after how many records, and which


def make_device(
    protocol: str, layout: Layout, array_id: int, ring: int | None, security_code: int, faults: Faults
) -> Device:
    known = cr1000.FAULTS if protocol == "pakbus" else cr23x.FAULTS
    if any(name not in known for _, name in faults):
        raise Failure(f"the faults of {protocol} are:" + "".join(f"\n  {name}: {text}" for name, text in known.items()))
    if protocol == "pakbus":
        return cr1000.Cr1000(layout, ring_records=ring, security_code=security_code)
    return cr23x.Cr23x(layout, array_id=array_id, ring_records=ring, security_code=security_code)


class Program:
    def __init__(self, device: Device, batches: Iterator[Records], faults: Faults) -> None:
        self._device, self._batches, self._faults = device, batches, sorted(faults)
        self._rest = next(batches, None)
        self._stored = 0

    def advance(self, until: int | None) -> None:
        """Until so many records have been stored in all; None for all there are."""
        until = sys.maxsize if until is None else until
        while True:
            while self._faults and self._faults[0][0] <= self._stored:
                self._device.suffer(self._faults.pop(0)[1])
            if not self._rest or self._stored >= until:
                return
            count = min([until, *(at for at, _ in self._faults[:1])]) - self._stored
            part, rest = self._rest.take(slice(count)), self._rest.take(slice(count, None))
            self._device.store(part)
            self._stored += len(part)
            self._rest = rest or next(self._batches, None)

    def paced(self, per_s: float) -> Callable[[], None]:
        """Something to call often, which stores the records that are due from now on."""
        first, start_s = self._stored, time.monotonic()
        return lambda: self.advance(first + int(min((time.monotonic() - start_s) * per_s, 1e15)))
