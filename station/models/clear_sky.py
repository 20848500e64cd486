"""Global irradiance under a cloudless sky, good to some 5 % with the sun well up."""

import numpy as np

from station.core.arrays import Floats

_OVERHEAD = 1098 / 1367  # Haurwitz (1945), as a share of the extraterrestrial
_DIMMING = 0.057
_PER_M = 2e-5 / 0.75  # FAO-56's gain with altitude


def clear_sky_w_m2(top_w_m2: Floats, height: Floats, altitude_m: float) -> Floats:
    """From the extraterrestrial irradiance on the horizontal, and the sine of the sun's height."""
    clear: Floats = top_w_m2 * _OVERHEAD * (1 + _PER_M * altitude_m) * np.exp(-_DIMMING / np.maximum(height, 0.03))
    return clear


def beam_share(brightness: Floats | float, height: Floats) -> Floats:
    """Roughly how much of global comes straight from the sun, at this clear-sky index."""
    share: Floats = np.clip((brightness - 0.4) / 0.5, 0, 1) * 0.92 * np.exp(-0.055 / np.maximum(height, 0.03))
    return share
