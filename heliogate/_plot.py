"""A chart that a notebook shows by itself."""

import os
from pathlib import Path

from gateway.report import assets
from gateway.report.charts import Figure


class Plot:
    def __init__(self, figure: Figure) -> None:
        self._figure = figure

    def __repr__(self) -> str:
        return f"<Plot {self._figure.name}>"

    def _repr_svg_(self) -> str:
        return assets.svg(self._figure, mm_a_unit=0.35)

    def save(self, path: str | os.PathLike[str]) -> None:
        """As SVG, or as PNG at 600 dots an inch, by the file's ending."""
        ending = Path(path).suffix.lower()
        if ending not in (".svg", ".png"):
            raise ValueError(f"{path}: a plot is saved as .svg or .png")
        Path(path).write_bytes(assets.png(self._figure) if ending == ".png" else assets.svg(self._figure).encode())
