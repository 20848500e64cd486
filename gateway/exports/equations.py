"""A preset's equation, as the report and the dashboard show it."""

from collections.abc import Sequence


def lines_by_month(lines: Sequence[tuple[float, ...]]) -> str:
    """Each month's (a, b) as "Kt = 0.25 + 0.5·s"; where they differ, each with its months."""
    months: dict[tuple[float, ...], list[str]] = {}
    for month, line in enumerate(lines, 1):
        months.setdefault(line, []).append(str(month))
    return "\n".join(
        f"Kt = {round(a, 5):g} + {round(b, 5):g}·s" + (f"  (m = {', '.join(each)})" if len(months) > 1 else "")
        for (a, b), each in months.items()
    )
