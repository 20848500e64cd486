"""A workbook's sheets as CSV, in a process of its own: the library holds a whole sheet in memory, however large.

python -m gateway.system.sheets FOLDER reads FOLDER/workbook, writes 0.csv, 1.csv..., and prints the sheets' names.
"""

import csv
import json
import resource
import sys
from datetime import date, datetime, time, timedelta
from pathlib import Path

MAX_MEMORY_BYTES = 1 << 30


def cell_text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # Beside text with decimal commas, 1.234 could be taken for a thousand and more.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, datetime):
        return str(cell if cell.year == 9999 else _on_the_second(cell))
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return " ".join(str(cell).splitlines())


def _on_the_second(moment: datetime) -> datetime:
    """A spreadsheet keeps days with a fraction, so 12:05 may come back a millisecond short."""
    later = moment + timedelta(milliseconds=2)
    return later.replace(microsecond=0) if later.microsecond <= 4000 else moment


def _convert(folder: Path) -> list[tuple[str, bool]]:
    import python_calamine as calamine

    with (folder / "workbook").open("rb") as file:
        workbook = calamine.CalamineWorkbook.from_filelike(file)
    found: list[tuple[str, bool]] = []
    for about in workbook.sheets_metadata:
        sheet = workbook.get_sheet_by_name(about.name) if about.typ == calamine.SheetTypeEnum.WorkSheet else None
        if sheet and sheet.start:
            with (folder / f"{len(found)}.csv").open("w", encoding="utf-8", errors="replace", newline="") as out:
                rows = (list(map(cell_text, row)) for row in sheet.iter_rows())
                if sheet.width == 1:  # a CSV file that was opened with the wrong separator
                    out.writelines(row[-1] + "\n" for row in rows)
                else:
                    csv.writer(out, lineterminator="\n").writerows(rows)
            found.append((about.name, about.visible == calamine.SheetVisibleEnum.Visible))
    return found


def _answer(folder: Path) -> dict[str, object]:
    try:
        return {"sheets": _convert(folder)}
    except ImportError:
        return {"fault": "reading a workbook needs the package python-calamine. Install it, or open the workbook"}
    except OSError as error:
        return {"fault": f"its sheets can't be written to {folder.parent} ({error.strerror})"}
    except (MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        if "limit" in str(error):
            raise MemoryError from None
        locked = type(error).__name__ == "PasswordError"
        return {
            "fault": "the workbook is locked with a password"
            if locked
            else f"it is no workbook, or a damaged one ({error})"
        }


if __name__ == "__main__":
    allowed = resource.getrlimit(resource.RLIMIT_AS)[0]
    resource.setrlimit(resource.RLIMIT_AS, (min(allowed, MAX_MEMORY_BYTES) if allowed > 0 else MAX_MEMORY_BYTES,) * 2)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    print(json.dumps(_answer(Path(sys.argv[1]))))
