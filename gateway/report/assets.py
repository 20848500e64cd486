"""The report's figures and tables as files, for a paper. The tables are read from the page, so the two can't differ."""

import csv
import io
import re
import struct
import zlib
from html.parser import HTMLParser
from importlib import resources
from pathlib import Path

from gateway.report.charts import Figure
from gateway.report.page import Page
from gateway.system.errors import Failure
from gateway.system.output import written

_MM_A_UNIT = 0.25  # so that a large chart is 90 mm wide, as a journal's column is
_DPI = 600


def write_assets(page: Page, folder: Path) -> str:
    """Says how many it wrote."""
    tables, brazilian = _Tables(), page.words("locale.decimal") == ","
    tables.feed(page.html)
    files: dict[str, bytes] = {}
    captions = []
    for number, figure in enumerate(page.figures, 1):
        files |= {f"figure-{figure.name}.svg": svg(figure).encode(), f"figure-{figure.name}.png": png(figure)}
        captions.append(f"figure-{figure.name}\n{page.words('label.figure', n=number)} {figure.caption}\n")
    for name, (caption, rows) in tables.found.items():
        text = io.StringIO()
        csv.writer(text, delimiter=";" if brazilian else ",").writerows(rows)
        files[f"table-{name}.csv"] = text.getvalue().encode("utf-8-sig")  # or Excel garbles the accents and units
        captions.append(f"table-{name}\n{caption}\n")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Failure(f"{folder} can't be made a folder: {error.strerror}") from None
    for name, content in (files | {"captions.txt": "\n".join(captions).encode()}).items():
        with written(folder / name) as file:
            file.write(content)
    return f"{len(page.figures)} figures and {len(tables.found)} tables"


def svg(figure: Figure, mm_a_unit: float = _MM_A_UNIT) -> str:
    head, _, body = str(figure.svg).removeprefix("<svg").partition(">")
    width, height = head.split('"')[1].split()[2:]
    size = f'width="{int(width) * mm_a_unit:g}mm" height="{int(height) * mm_a_unit:g}mm"'
    paper = f'<rect width="{width}" height="{height}" fill="#fff"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}{head}>{paper}{body}'


def png(figure: Figure) -> bytes:
    """With a font of its own, since a Pi may have none."""
    try:
        import resvg_py
    except ImportError:
        raise Failure("a PNG needs the package resvg-py, which this machine lacks: use another computer") from None
    font = resources.files("font_source_sans_pro") / "files" / "SourceSansPro-Regular.ttf"
    image = resvg_py.svg_to_bytes(svg(figure), dpi=_DPI, skip_system_fonts=True, font_files=[str(font)])
    density = b"pHYs" + struct.pack(">IIB", *[round(_DPI / 0.0254)] * 2, 1)  # it goes after the 33 bytes of the header
    return image[:33] + struct.pack(">I", 9) + density + struct.pack(">I", zlib.crc32(density)) + image[33:]


class _Tables(HTMLParser):
    """Each table with one row of names, and with numbers that a spreadsheet takes for numbers."""

    def __init__(self) -> None:
        super().__init__()
        self.found: dict[str, tuple[str, list[list[str]]]] = {}
        self._caption, self._text, self._name = "", "", ""
        self._cells: dict[tuple[int, int], str] = {}
        self._row, self._heads, self._spans = 0, 0, (1, 1)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = dict(attrs)
        if tag == "table":
            self._name, self._cells, self._row = given["id"] or "", {}, 0
        elif tag in ("p", "th", "td"):
            self._text, self._spans = "", (int(given.get("rowspan") or 1), int(given.get("colspan") or 1))

    def handle_data(self, data: str) -> None:
        self._text += data

    def handle_endtag(self, tag: str) -> None:
        if tag == "p":
            self._caption = " ".join(self._text.split())
        elif tag in ("th", "td"):
            first = next(at for at in range(len(self._cells) + 1) if (self._row, at) not in self._cells)
            rows, columns = range(self._row, self._row + self._spans[0]), range(first, first + self._spans[1])
            self._cells |= {(row, column): _plain(self._text) for row in rows for column in columns}
        elif tag == "tr":
            self._row += 1
        elif tag == "thead":
            self._heads = self._row
        elif tag == "table":
            width = max(column for _, column in self._cells) + 1
            grid = [[self._cells.get((row, column), "") for column in range(width)] for row in range(self._row)]
            names = [" ".join(dict.fromkeys(parts)).strip() for parts in zip(*grid[: self._heads], strict=True)]
            self.found[self._name] = self._caption, [names, *grid[self._heads :]]


def _plain(text: str) -> str:
    if re.fullmatch(r"[+−]?\d[\d\u202f.,]*|–", text.strip()):
        return text.strip().translate({ord("−"): "-", ord("+"): None, ord("–"): None, 0x202F: None})
    text = " ".join(text.split())
    return "'" * text.startswith(("=", "+", "-", "@")) + text
