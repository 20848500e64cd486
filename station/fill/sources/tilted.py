"""From the sensor of a tilted plane."""

from collections.abc import Iterator

import numpy as np

from station import transposition
from station.core.arrays import Floats, Ints
from station.fill._general import GENERAL
from station.fill.daylight import Daylight
from station.fill.source import Estimator, FillSource, OfIntervals
from station.fill.sources.radiometer import good_readings, with_correction
from station.setup import PlaneSetup


def _estimate(scene: Daylight, wanted: Ints) -> Iterator[Estimator]:
    for plane in scene.setup.planes:
        at, reading = good_readings(scene, wanted, scene.evidence.sound(plane.channel))
        if len(at):
            # A plane that has been turned is another sensor.
            name = f"tilted {plane.name} {plane.plane.tilt_deg:g}/{plane.plane.azimuth_deg:g}"
            yield with_correction(name, scene, at, _from_plane(scene, plane, at, reading))


def _from_plane(scene: Daylight, plane: PlaneSetup, at: Ints, reading: Floats) -> Floats:
    """The clearness whose transposition gives the plane's reading, by bisection."""
    site, scale_w_m2, clearness = scene.setup.site, scene.scale_w_m2[at], np.full(len(at), 0.55)
    for step in 0.55 / 2 ** np.arange(1, 9):
        w_m2 = transposition.transpose(
            site, plane.plane, scene.start_s[at], scene.end_s[at], clearness * scale_w_m2, plane.albedo
        )
        clearness += np.where(w_m2 < reading * scale_w_m2, step, -step)
    return clearness


SOURCE = FillSource("tilted", OfIntervals(_estimate, GENERAL.rules["tilted"], by_season=0.08))
