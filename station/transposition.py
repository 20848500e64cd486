"""From global radiation on the horizontal to that on a tilted plane."""

import math

import numpy as np
from numpy.typing import ArrayLike

from station.core.arrays import Floats, Ints, ratio
from station.core.dates import as_days, as_seconds
from station.core.site import Plane, Site
from station.geometry.arcs import Arcs, integrals, overlaps
from station.geometry.ephemeris import S_PER_RAD, ephemeris_of, sun_path
from station.sun import interval_arcs

_HORIZONTAL = Plane(0, 0)
_LOWEST_COS_FOR_CLEARNESS = 0.065
_LOWEST_COS_FOR_BEAM = math.cos(math.radians(87))
_CLEAN_LINKE_TURBIDITY = 2
_STEPS_A_DAY = 24  # from sunrise to sunset


def transpose(
    site: Site, plane: Plane, start_s: ArrayLike, end_s: ArrayLike, global_w_m2: ArrayLike, albedo: float = 0.2
) -> Floats:
    """Mean irradiance on the plane in W/m2, from the horizontal means of intervals of up to an hour.

    Erbs et al. (1982) split off the diffuse light, and Hay and Davies (1980) put it on the plane. The geometry is
    integrated over each interval. NaN stays NaN, and a negative reading counts as darkness.
    """
    start, end, mean_w_m2 = np.broadcast_arrays(as_seconds(start_s), as_seconds(end_s), _light(global_w_m2))
    arcs, light, length_s = interval_arcs(site, start, end)
    on_plane_mj_m2 = integrals(site, plane, arcs)[0].reshape(length_s.shape)
    normal_mj_m2 = light.normal_w_m2 * light.daylight_s / 1e6
    cos_zenith = ratio(light.extraterrestrial_mj_m2, normal_mj_m2)  # the mean while the sun is up
    global_mj_m2 = mean_w_m2 * length_s / 1e6
    diffuse_share = _erbs_hourly(ratio(global_mj_m2, normal_mj_m2 * np.maximum(cos_zenith, _LOWEST_COS_FOR_CLEARNESS)))
    beam = ratio(global_mj_m2 * (1 - diffuse_share), light.extraterrestrial_mj_m2)
    transmittance = _possible_beam(site, beam, cos_zenith)
    to_w_m2 = np.nan_to_num(ratio(1e6, length_s))
    return _hay_davies(
        plane, albedo, mean_w_m2, transmittance, light.extraterrestrial_mj_m2 * to_w_m2, on_plane_mj_m2 * to_w_m2
    )


def transpose_daily(site: Site, plane: Plane, dates: ArrayLike, global_mj_m2: ArrayLike, albedo: float = 0.2) -> Floats:
    """The plane's daily irradiation in MJ/m2, for days known only by their horizontal totals.

    The day's diffuse part comes from Erbs' daily correlation. Global and diffuse light are spread over an average
    day, and each step of it is put on the plane as in `transpose`.
    """
    days, total_mj_m2 = np.broadcast_arrays(as_days(dates), _light(global_mj_m2))
    shape, days, total_mj_m2 = days.shape, days.ravel(), total_mj_m2.reshape(-1, 1)
    ephemeris = ephemeris_of(site, days)
    sunset = sun_path(site.latitude_deg, ephemeris.declination_rad)[2][:, None]
    arcs = _steps(days, sunset)
    horizontal, on_plane, weights = (
        each.reshape(-1, _STEPS_A_DAY)
        for each in (integrals(site, _HORIZONTAL, arcs)[0], integrals(site, plane, arcs)[0], _shape(site, arcs))
    )
    day_mj_m2 = horizontal.sum(axis=1, keepdims=True)
    # In polar night any light is twilight, and all of it is diffuse.
    step_mj_m2 = total_mj_m2 * np.nan_to_num(ratio(weights, weights.sum(axis=1, keepdims=True)), nan=1 / _STEPS_A_DAY)
    clearness = ratio(total_mj_m2, day_mj_m2)
    # Liu and Jordan (1960): diffuse light keeps one proportion to the extraterrestrial all day.
    beam = np.maximum(ratio(step_mj_m2, horizontal) - clearness * _erbs_daily(clearness, sunset), 0)
    cos_zenith = ratio(horizontal, ephemeris.normal_w_m2[:, None] * 2 * sunset / _STEPS_A_DAY * S_PER_RAD / 1e6)
    steps = _hay_davies(plane, albedo, step_mj_m2, _possible_beam(site, beam, cos_zenith), horizontal, on_plane)
    plane_mj_m2: Floats = steps.sum(axis=1).reshape(shape)
    return plane_mj_m2


def day_shape(site: Site, start_s: ArrayLike, end_s: ArrayLike) -> Floats:
    """Each interval's weight in an average day, after Collares-Pereira and Rabl (1979).

    It is the integral of extraterrestrial irradiance times a + b cos(hour angle), in MJ/m2. Divide by the sum over
    the day's intervals to share a daily total out. In polar night every weight is 0.
    """
    arcs, _, length_s = interval_arcs(site, start_s, end_s)
    return _shape(site, arcs).reshape(length_s.shape)


def _light(values: ArrayLike) -> Floats:
    values = np.asarray(values, dtype=float)
    return np.where(np.isfinite(values), np.maximum(values, 0), np.nan)


def _steps(days: Ints, sunset_rad: Floats) -> Arcs:
    edges = sunset_rad * np.linspace(-1, 1, _STEPS_A_DAY + 1)
    return Arcs(days, np.repeat(np.arange(days.size), _STEPS_A_DAY), edges[:, :-1].ravel(), edges[:, 1:].ravel())


def _shape(site: Site, arcs: Arcs) -> Floats:
    ephemeris = ephemeris_of(site, arcs.days)
    level, swing, sunset = sun_path(site.latitude_deg, ephemeris.declination_rad)
    season = np.sin(sunset - np.pi / 3)
    a, b = 0.409 + 0.5016 * season, 0.6609 - 0.4767 * season
    # (a + b cos)(level + swing cos) as a constant and two harmonics.
    constant, once, twice = a * level + b * swing / 2, a * swing + b * level, b * swing / 2
    total = np.zeros(arcs.which.size)
    for met, low, high in overlaps(arcs, -sunset, sunset):
        day = arcs.which[met]
        total[met] += (
            constant[day] * (high - low)
            + once[day] * (np.sin(high) - np.sin(low))
            + twice[day] * (np.sin(2 * high) - np.sin(2 * low)) / 2
        )
    weights: Floats = np.maximum(total, 0) * ephemeris.normal_w_m2[arcs.which] * (S_PER_RAD / 1e6)
    return weights


def _polynomial(x: Floats, rising: tuple[float, ...]) -> Floats:
    """numpy.polynomial would load a dozen modules into the service."""
    return np.asarray(np.polyval(rising[::-1], x), dtype=float)


def _erbs_hourly(clearness: Floats) -> Floats:
    """The diffuse share of global radiation."""
    broken = _polynomial(np.minimum(clearness, 1), (0.9511, -0.1604, 4.388, -16.638, 12.336))
    return np.where(clearness <= 0.22, 1 - 0.09 * clearness, np.where(clearness <= 0.8, broken, 0.165))


def _erbs_daily(clearness: Floats, sunset_rad: Floats) -> Floats:
    kt = np.minimum(clearness, 1)
    short_days = np.where(kt < 0.715, _polynomial(kt, (1, -0.2727, 2.4495, -11.9514, 9.3879)), 0.143)
    long_days = np.where(kt < 0.722, _polynomial(kt, (1, 0.2832, -2.5557, 0.8448)), 0.175)
    share: Floats = np.minimum(np.where(sunset_rad <= math.radians(81.4), short_days, long_days), 1)
    return share


def _possible_beam(site: Site, transmittance: Floats, cos_zenith: Floats) -> Floats:
    """The beam as a share of the extraterrestrial, at most what clean dry air lets through; the rest is diffuse.

    Without this, twilight, frost or a sensor's offset under a low sun would be multiplied many times on a plane.
    """
    cosine = np.clip(cos_zenith, _LOWEST_COS_FOR_BEAM, 1)
    # Kasten and Young's air mass (1989), thinned by altitude, and Kasten's Rayleigh thickness (1996).
    air_mass = math.exp(-site.altitude_m / 8434.5) / (
        cosine + 0.50572 * (96.07995 - np.degrees(np.arccos(cosine))) ** -1.6364
    )
    rayleigh = air_mass / _polynomial(air_mass, (6.6296, 1.7513, -0.1202, 0.0065, -0.00013))
    limited = np.minimum(transmittance, np.exp(-0.8662 * _CLEAN_LINKE_TURBIDITY * rayleigh))
    return np.where((cos_zenith >= _LOWEST_COS_FOR_BEAM) & ~np.isnan(limited), limited, 0)


def _hay_davies(
    plane: Plane, albedo: float, total: Floats, transmittance: Floats, above_horizontal: Floats, above_plane: Floats
) -> Floats:
    """The light on the plane, from the horizontal `total` and the extraterrestrial on each, all in one unit."""
    if not 0 <= albedo <= 1:
        raise ValueError(f"albedo must be from 0 to 1, not {albedo}")
    sky_view = (1 + math.cos(math.radians(plane.tilt_deg))) / 2
    diffuse = total - transmittance * above_horizontal
    circumsolar = transmittance * np.nan_to_num(ratio(above_plane, above_horizontal))
    sky = diffuse * (circumsolar + (1 - transmittance) * sky_view)
    return np.asarray(transmittance * above_plane + sky + total * albedo * (1 - sky_view))
