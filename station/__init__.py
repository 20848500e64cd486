"""What a solar radiation station knows: bytes and arrays in, values out.

PUBLIC lists the names that every later release keeps, by module. Any name that is added elsewhere is internal.
"""

import sys

from station._released.moved import Finder

PUBLIC = {
    "station.sun": ("Site", "Sunlight", "daily", "over_intervals"),
    "station.planes": ("Plane", "daily", "faces_equator", "facing_equator", "over_intervals"),
    "station.transposition": ("day_shape", "transpose", "transpose_daily"),
    "station.statistics": ("Scores", "monthly_deviation_pct", "performance", "rolling", "score"),
    "station.models.angstrom": ("PRESETS", "Angstrom", "caveat", "line", "preset"),
    "station.models.spectral": ("PRESETS", "SKY_CLASSES", "Cubics", "Fractions", "preset", "sky_class"),
    "station.models.temperature": ("hargreaves",),
    "station.calibration": (
        *("MODELS", "Entry", "Fit", "Model", "NotEnoughData", "Observations", "PlaneDays", "Ranking"),
        *("clearness", "fit", "from_dict", "hourly", "rank", "to_dict"),
    ),
    "station.calibration.planes": (
        "PRESETS",
        "PlaneEntry",
        "PlaneModel",
        "PlaneRanking",
        "calibrate",
        "default",
        "preset",
    ),
    "station.calibration.spectral": ("Samples", "SpectralResult", "calibrate"),
    "station.calibration.transposition": ("Correction", "CorrectionResult", "calibrate"),
    "station.formats.files": ("ReadOptions", "read_file"),
    "station.core.records": ("FormatError", "Layout", "Records", "Skipped"),
}

sys.meta_path.insert(0, Finder())
