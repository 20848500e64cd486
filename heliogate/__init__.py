"""A station's data in a notebook, as pandas frames, with the same numbers as the command line.

station = heliogate.read(["INMET_A001_2023.CSV", "dados_83377.csv"], utc_offset=-3)
station.days()
station.calibrate().table()
"""

from importlib.util import find_spec

if not find_spec("pandas"):
    raise ImportError("the notebook package needs pandas: in heliogate's folder, run pip install '.[notebook]'")

from heliogate._calibration import Calibration
from heliogate._plot import Plot
from heliogate._reading import open, read
from heliogate._station import Station

__all__ = ["Calibration", "Plot", "Station", "open", "read"]
