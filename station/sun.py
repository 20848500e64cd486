"""Where the sun is, and the energy that it brings to a horizontal plane above the atmosphere."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from station.core.arrays import DAY_S, HOUR_S, Floats
from station.core.dates import as_days, as_seconds, distinct_days
from station.core.site import Site as Site
from station.geometry.arcs import Arcs
from station.geometry.ephemeris import S_PER_RAD, TURN, ephemeris_of, sun_path, wrapped

_S_PER_DEG = DAY_S / 360


@dataclass(frozen=True)
class Sunlight:
    """The sun over a horizontal plane, one element for each interval."""

    extraterrestrial_mj_m2: Floats
    daylight_s: Floats
    cos_zenith_max: Floats  # the extremes within the interval, negative below the horizon
    cos_zenith_min: Floats
    normal_w_m2: Floats  # the solar constant at the day's distance from the sun
    hour_angle_rad: Floats  # at the interval's middle, from -pi to pi, negative before solar noon


def _energy_mj_m2(normal_w_m2: Floats, level: Floats, swing: Floats, lit_rad: Floats, sine_rise: Floats) -> Floats:
    """The integral of irradiance over `lit_rad` of hour angle, through which its sine gains `sine_rise`."""
    energy: Floats = np.maximum(level * lit_rad + swing * sine_rise, 0) * normal_w_m2 * (S_PER_RAD / 1e6)
    return energy


def daily(site: Site, dates: ArrayLike) -> tuple[Floats, Floats]:
    """Extraterrestrial irradiation H0 (MJ/m2) and day length N (hours) on the site's calendar dates."""
    sun = ephemeris_of(site, as_days(dates))
    level, swing, sunset = sun_path(site.latitude_deg, sun.declination_rad)
    return _energy_mj_m2(sun.normal_w_m2, level, swing, 2 * sunset, 2 * np.sin(sunset)), sunset / np.pi * 24


def over_intervals(site: Site, start_s: ArrayLike, end_s: ArrayLike) -> Sunlight:
    """The sun between each start and end: Unix seconds (or datetime64 in UTC), at most 24 hours apart.

    Energy is the exact integral between the two hour angles while the sun's centre is above the horizon, with
    no refraction. The ephemeris is that of the local standard day that holds the interval's middle, so a
    day's intervals add up to `daily`.
    """
    start, end = np.broadcast_arrays(as_seconds(start_s), as_seconds(end_s))
    shape = start.shape
    start, length_s = start.ravel(), (end - start).ravel()
    if not ((length_s >= 0) & (length_s <= DAY_S)).all():
        raise ValueError("each interval must end from 0 to 24 hours after its start")

    days, which = distinct_days(np.floor((start + length_s / 2 + site.utc_offset_h * HOUR_S) / DAY_S).astype(np.int64))
    sun = ephemeris_of(site, days)
    level, swing, sunset = (each[which] for each in sun_path(site.latitude_deg, sun.declination_rad))
    normal_w_m2 = sun.normal_w_m2[which]
    noon_s = DAY_S / 2 - site.longitude_deg * _S_PER_DEG - sun.equation_of_time_s

    first = wrapped((start - (days * DAY_S)[which] - noon_s[which]) / S_PER_RAD)
    last = first + length_s / S_PER_RAD
    lit_from, lit_to = np.clip(first, -sunset, sunset), np.clip(last, -sunset, sunset)
    lit_rad, sine_rise = lit_to - lit_from, np.sin(lit_to) - np.sin(lit_from)

    # Past solar midnight an interval may reach a second morning.
    late = np.flatnonzero(last > np.pi)
    sunrise = -sunset[late]
    lit_to = np.clip(last[late] - TURN, sunrise, -sunrise)
    lit_rad[late] += lit_to - sunrise
    sine_rise[late] += np.sin(lit_to) - np.sin(sunrise)

    cos_first, cos_last = np.cos(first), np.cos(last)
    highest, lowest = np.maximum(cos_first, cos_last), np.minimum(cos_first, cos_last)
    highest[((first <= 0) & (last >= 0)) | (last >= TURN)] = 1
    lowest[late] = -1

    return Sunlight(
        extraterrestrial_mj_m2=_energy_mj_m2(normal_w_m2, level, swing, lit_rad, sine_rise).reshape(shape),
        daylight_s=np.minimum(lit_rad * S_PER_RAD, length_s).reshape(shape),
        cos_zenith_max=np.minimum(level + swing * highest, 1).reshape(shape),
        cos_zenith_min=np.maximum(level + swing * lowest, -1).reshape(shape),
        normal_w_m2=normal_w_m2.reshape(shape),
        hour_angle_rad=wrapped((first + last) / 2).reshape(shape),
    )


def interval_arcs(site: Site, start_s: ArrayLike, end_s: ArrayLike) -> tuple[Arcs, Sunlight, Floats]:
    """The intervals as flat arcs; and, in their own shape, their horizontal sunlight and their lengths."""
    start, end = np.broadcast_arrays(as_seconds(start_s), as_seconds(end_s))
    light = over_intervals(site, start, end)
    length_s = np.asarray(end - start)
    local_middle_s = (start + length_s / 2 + site.utc_offset_h * HOUR_S).ravel()
    days, which = distinct_days(np.floor(local_middle_s / DAY_S).astype(np.int64))
    middle_rad, half_rad = light.hour_angle_rad.ravel(), length_s.ravel() / (2 * S_PER_RAD)
    return Arcs(days, which, middle_rad - half_rad, middle_rad + half_rad), light, length_s


def sine(degrees: float) -> float:
    """The cosine of the zenith angle when the sun is `degrees` high."""
    return float(np.sin(np.radians(degrees)))
