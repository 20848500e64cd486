"""All that a station exports and all that InfluxDB holds, in one form, and where two such differ."""

from datetime import datetime

_TAGS = ("station", "plane", "channel", "kind")
_SHOWN = 12


def exported(station, place, planes=()):
    """Fields by (period, time, tags), as docs/reference/topics.md says that they are stored."""
    streams = [
        (period, ("--plane", plane), {"plane": plane})
        for period in ("interval", "hour", "day")
        for plane in ("horizontal", *planes)
    ]
    streams += [("drift", ("--channel", name), {"channel": name, "plane": "none"}) for name in ("global", *planes)]
    points = {}
    for period, choice, tags in streams:
        for row in station.export(period, *choice):
            points.update([_keyed(period, row | tags | {"time": _time_s(row, place)})])
    return points


def events(station):
    return dict(_keyed("event", {"plane": "none"} | event | {"time": _time_s(event, {})}) for event in station.events())


def stored(influxdb, database):
    return dict(
        _keyed(period, point)
        for period in ("interval", "hour", "day", "drift", "event")
        for point in influxdb.query(f"SELECT * FROM solar_{period}", database)
    )


def differences(wanted, found):
    """In words, the first few and a count; empty if the two are equal."""
    lines = []
    for key in sorted(wanted.keys() | found.keys()):
        if key not in found or key not in wanted:
            lines.append(f"{key}: {'missing' if key in wanted else 'extra'}")
        elif (ours := wanted[key]) != (theirs := found[key]):
            names = [name for name in ours | theirs if ours.get(name) != theirs.get(name)]
            lines.append(f"{key}: " + ", ".join(f"{name} {theirs.get(name)}, not {ours.get(name)}" for name in names))
    return lines[:_SHOWN] + [f"and {len(lines) - _SHOWN} more"] * (len(lines) > _SHOWN)


def _keyed(period, row):
    cells = {"station": "test"} | {name: cell for name, cell in row.items() if cell is not None and name != "time_end"}
    tags = " ".join(cells.pop(name) for name in _TAGS if name in cells)
    return (period, cells.pop("time"), tags), cells


def _time_s(row, place):
    if moment := row.get("time_end") or row.get("time"):
        return int(datetime.fromisoformat(moment).timestamp())
    return int(datetime.fromisoformat(row["date"] + "T00:00Z").timestamp() - place["utc_offset"] * 3600)
