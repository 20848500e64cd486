"""Global against the sensor of a tilted plane."""

from collections.abc import Iterator

import numpy as np

from station import planes, transposition
from station.core.arrays import ratio
from station.quality.check import Check, Witness
from station.quality.instruments import Instruments
from station.quality.radiometers import LIT_W_M2
from station.sun import sine

_LOWEST_DEG = 20  # a lower sun is often hidden from a plane by the next row, and that is no fault
_TOLERANCE = 0.35  # of the larger: the transposition errs by 25 % in one hour of ten


def _witnesses(station: Instruments) -> Iterator[Witness]:
    site, start_s, end_s = station.setup.site, station.timeline.start_s, station.timeline.end_s
    for plane in (each for each in station.setup.planes if station.has(each.channel)):
        # Nothing rests on a calibration, so the transposition is the plain one.
        expected_w_m2 = transposition.transpose(site, plane.plane, start_s, end_s, station.global_w_m2, plane.albedo)
        reading_w_m2 = station.good(plane.channel)
        on_plane_mj_m2 = planes.over_intervals(site, plane.plane, start_s, end_s)[0]
        gain = ratio(on_plane_mj_m2, station.timeline.sun.extraterrestrial_mj_m2)
        # If the pyranometer is too low, the beam that it missed falls on the plane with the beam's own gain.
        slope = np.where(reading_w_m2 > expected_w_m2, np.maximum(gain, 1), ratio(expected_w_m2, station.global_w_m2))
        global_w_m2 = station.global_w_m2 + ratio(reading_w_m2 - expected_w_m2, slope)
        larger_w_m2 = np.maximum(global_w_m2, station.global_w_m2)
        comparable = (
            (larger_w_m2 > 2 * LIT_W_M2) & (station.height > sine(_LOWEST_DEG)) & (gain > 0.6) & station.open_sky
        )
        tolerance = np.where(comparable, _TOLERANCE * larger_w_m2, np.nan)
        yield Witness(plane.channel, global_w_m2, tolerance, {plane.channel: True})


CHECK = Check(compare=_witnesses)
