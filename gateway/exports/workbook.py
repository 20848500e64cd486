"""Rows as an Excel workbook. Numbers are numbers, dates are dates, and no text becomes a formula or a link."""

from datetime import datetime
from typing import IO, Any

import xlsxwriter  # type: ignore[import-untyped]

from gateway.exports.choice import Sheet

_MOST_ROWS = 1_048_575  # under a sheet's header; further ones go on in the next sheet


def write(file: IO[bytes], title: str, sheet: Sheet) -> None:
    with xlsxwriter.Workbook(file, {"constant_memory": True, "use_zip64": True}) as book:
        forms: dict[str, Any] = {}
        time_name = next((name for name in sheet.names if name in ("date", "time_end")), None)
        page, row = _page(book, title, sheet.names), 0
        for columns in sheet.pieces:
            for cells in zip(*(each.spelt() for each in columns), strict=True):
                if row == _MOST_ROWS:
                    page, row = _page(book, f"{title} {len(book.worksheets()) + 1}", sheet.names), 0
                row += 1
                for place, (name, cell) in enumerate(zip(sheet.names, cells, strict=True)):
                    if name == time_name:
                        moment = datetime.fromisoformat(cell)
                        # A cell has no zone, so its format shows the offset.
                        form = f'yyyy-mm-dd hh:mm:ss"{cell[-6:]}"' if moment.tzinfo else "yyyy-mm-dd"
                        forms[form] = forms.get(form) or book.add_format({"num_format": form})
                        page.write_datetime(row, place, moment.replace(tzinfo=None), forms[form])
                    elif isinstance(cell, bool):
                        page.write_boolean(row, place, cell)
                    elif isinstance(cell, str) and cell:
                        _write_text(page, row, place, cell)
                    elif cell not in (None, ""):
                        page.write_number(row, place, cell)


def _page(book: Any, title: str, names: list[str]) -> Any:
    page, bold = book.add_worksheet(title), book.add_format({"bold": True})
    page.freeze_panes(1, 1)
    for place, name in enumerate(names):
        page.set_column(place, place, 26 if name == "time_end" else min(max(len(name) + 2, 11), 40))
        _write_text(page, 0, place, name, bold)
    return page


def _write_text(page: Any, row: int, place: int, text: str, form: Any = None) -> None:
    # The library would take text between these two tags for its own XML.
    page.write_string(row, place, text + " " * (text.startswith("<r>") and text.endswith("</r>")), form)
