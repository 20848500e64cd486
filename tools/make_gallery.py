"""Draws docs/guides/gallery/: each fault, staged on a clear day of the demo's records. python tools/make_gallery.py"""

from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd

from gateway.report.assets import svg
from gateway.report.charts import Axis, Chart
from gateway.system.language import Language
from station.core.site import Plane, Site
from station.transposition import transpose

FOLDER = Path(__file__).parents[1] / "docs/guides/gallery"
GRAZ, DAY = Site(47.0472, 15.4364, 344, 1), "2017-06-19"


def faults(hour, end_s, w_m2):
    def during(first, last, value):
        return np.where((hour > first) & (hour <= last), value, w_m2)

    return {
        "dirty": 0.8 * w_m2,
        "dead": during(10, 24, 0),
        "stuck": during(9, 14, w_m2[hour == 9]),
        "erratic": during(11, 15, np.random.default_rng(0).uniform(-100, 1200, len(hour))),
        "offset": w_m2 + 80,
        "shade": during(7.5, 9.5, 0.18 * w_m2),
        "tilt": transpose(GRAZ, Plane(8, 90), end_s - 300, end_s, w_m2),
        "clock": np.roll(w_m2, 12),
    }


def main():
    records = pd.read_csv(files("gateway.demo") / "data/graz_2017.csv.gz", index_col=0, parse_dates=True)
    day = records.tz_convert("+01:00").loc[DAY]
    hour, w_m2 = (day.index.hour + day.index.minute / 60).to_numpy(), day.ghi_w_m2.to_numpy()
    x = Axis("Hour", 0, 24, [(each, str(each)) for each in range(0, 25, 3)])
    y = Axis.spanning(Language("en"), "W m⁻²", [-100, 1200])
    FOLDER.mkdir(exist_ok=True)
    for name, faulty in faults(hour, day.index.map(pd.Timestamp.timestamp).to_numpy(), w_m2).items():
        chart = Chart(x, y, 400, 200)
        chart.line(hour, w_m2, "thin")
        chart.line(hour, faulty, "first")
        figure = chart.figure(name, name, [("line thin", "healthy"), ("line first", "with the fault")])
        (FOLDER / f"{name}.svg").write_text(svg(figure, mm_a_unit=0.3), encoding="utf-8")


if __name__ == "__main__":
    main()
