"""Rows from payload to real database, without the broker."""

import itertools
import json
from contextlib import closing
from datetime import UTC, datetime

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from gateway.bridge import batch, receipts, rows
from gateway.bridge.database import connect
from gateway.settings import schema

T = 1498042800
shares_a_server = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
fresh = itertools.count()


@pytest.fixture
def database(influxdb):
    with closing(connect(schema.Influxdb(influxdb.url, database="solar"))) as database:
        yield database


def read(station, items, topic="hour"):
    return rows.read(f"heliogate/{station}/{topic}", json.dumps(items).encode(), 0, pytest.fail)


def item(time_s=T, **keys):
    return {"time_end": datetime.fromtimestamp(time_s, UTC).isoformat(), "revision": 1, **keys}


steps = st.tuples(
    st.sampled_from([None, "north"]),
    st.integers(0, 8),
    st.sampled_from([None, None, 1, 2, 3]),
    st.sampled_from(["x", "y", None]),
)


@shares_a_server
@given(st.lists(st.lists(steps, max_size=25), min_size=1, max_size=3))
def test_a_batch_has_the_effect_of_its_rows_one_by_one(influxdb, database, batches):
    station, expected, value = f"s{next(fresh)}", {}, 0
    database.prepare()
    for some in batches:
        items = []
        for plane, step, replace_s, column in some:
            value += 1
            columns = {column: value} if column else {"withdrawn": bool(replace_s)}
            items.append(item(T + step, plane=plane, replace_s=replace_s, **columns))
            for back in range(replace_s or 0):
                expected.pop((plane or "horizontal", T + step - back), None)
            if column:
                expected.setdefault((plane or "horizontal", T + step), {"x": None, "y": None})[column] = value
        handled = batch.store(read(station, items), database, pytest.fail)
        assert [(row.time_s, row.refusal) for row in handled] == [(T + step[1], None) for step in some]
    found = influxdb.query(f"SELECT x, y FROM solar_hour WHERE station = '{station}' GROUP BY plane", "solar")
    assert {(point.pop("plane"), point.pop("time")): point for point in found} == expected


names = st.text("ab ,=\"'#é;$-", min_size=1, max_size=6)
texts = st.text("a\\\"'\n\r\t ,=#é☀") | st.text()


@shares_a_server
@given(names, names, texts, st.floats(allow_nan=False, allow_infinity=False))
@example("a", "a", "ends in \\", 5e-324)
@example("' OR 'a'='a", '"', '" 1\nsolar_hour,station=other x=1', 1.7976931348623157e308)
def test_names_text_and_numbers_come_back_as_sent(influxdb, database, name, column, text, number):
    station = f"{name}{next(fresh)}"
    batch.store(read(station, [item(plane=name, gone=1)]), database, pytest.fail)
    sent = item(plane=name, replace_s=1, number=number, **{column: text})
    assert batch.store(read(station, [sent]), database, pytest.fail)[0].refusal is None
    (point,) = [each for each in influxdb.query("SELECT * FROM solar_hour", "solar") if each["station"] == station]
    assert float(point.pop("number")) == number
    point = {key: value for key, value in point.items() if value is not None}
    assert point == {"time": T, "station": station, "plane": name, column: text.replace("\n", "\\n")}


def test_a_day_of_replacements_is_one_delete(database, monkeypatch):
    deletes, delete = [], database.delete
    monkeypatch.setattr(database, "delete", lambda series, *span: (deletes.append(span), delete(series, *span)))
    times = [*range(300, 86401, 300), 90000]
    batch.store(read("a", [item(T + time_s, replace_s=300, x=1) for time_s in times]), database, pytest.fail)
    assert deletes == [(T, T + 86400), (T + 89700, T + 90000)]


def test_a_failed_delete_gives_no_receipt_and_holds_up_no_other_row(influxdb, database):
    # InfluxDB 1.x can't delete by a tag once another program has written a field of the same name.
    database.write(f"solar_hour,station=a,plane=horizontal station=1 {T}".encode())
    complaints = []
    handled = batch.store(
        read("a", [item(replace_s=1, x=1), item(T + 1, x=2)]), database, lambda _, why: complaints.append(why)
    )
    assert [row.time_s for row in handled] == [T + 1]
    assert "no receipt" in complaints[0]
    assert influxdb.query("SELECT x FROM solar_hour", "solar") == [{"time": T + 1, "x": 2}]


def test_a_replacement_may_reach_back_to_the_beginning_of_time(influxdb, database):
    batch.store(read("a", [item(-5, x=1), item(x=2)]), database, pytest.fail)
    batch.store(read("a", [item(T - 1, replace_s=10**30, withdrawn=True)]), database, pytest.fail)
    assert influxdb.query("SELECT x FROM solar_hour", "solar") == [{"time": T, "x": 2}]


@pytest.mark.parametrize(
    ("topic", "sent", "reason"),
    [
        ("hour", item(plane="horizontal", x=1), "another name"),
        ("hour", item(plane="a\\", x=1), "backslash"),
        ("hour", item(plane="a\nb", replace_s=1, withdrawn=True), "printable"),
        ("hour", item(plane="\ud800", x=1), "printable"),
        ("hour", item(channel="par", x=1), "no channel"),
        ("event", item(message="?"), "needs a kind"),
        ("hour", item(_field=1), "starts with"),
        ("hour", item(x=10**400), "too large"),
        ("hour", item(x="é" * 40_000, replace_s=1), "longer"),
        ("hour", item(x="\ud800"), "surrogate"),
        ("hour", item(10**10, x=1), "2261"),
        ("hour", item(withdrawn=True), "replace_s"),
        ("hour", item(replace_s=-1, x=1), "replace_s"),
        ("hour", item(**{f"c{number}": 1 for number in range(501)}), "500 columns"),
    ],
)
def test_what_no_database_could_take_is_refused_without_asking_one(topic, sent, reason):
    ((_, receipt),) = receipts.for_rows(batch.store(read("a", [sent], topic), None, pytest.fail))
    assert json.loads(receipt)["stored"] == []
    assert reason in json.loads(receipt)["refused"][0][2]


def test_numbers_that_are_not_finite_are_left_out():
    (row,) = read("a", [item(x=float("nan"), y=float("inf"), z=0)])
    assert row.line == b"solar_hour,plane=horizontal,station=a z=0.0 1498042800"


keys = st.sampled_from(["time", "time_end", "revision", "replace_s", "withdrawn", "plane", "channel", "kind", "x", ""])
times = st.sampled_from(["2017-06-21T12:00:00Z", "0001-01-01T00:00:00+14:00", "9999-12-31T23:59:59-12:00"])
values = st.recursive(st.none() | st.booleans() | st.integers() | st.floats() | texts | times, st.lists, max_leaves=3)


@settings(max_examples=500)
@given(st.sampled_from(rows.TOPICS), st.dictionaries(keys, values))
def test_any_row_is_read_or_complained_of(topic, changes):
    complaints = []
    found = rows.read(f"heliogate/a/{topic}", json.dumps(item() | changes).encode(), 0, complaints.append)
    assert len(found) + len(complaints) == 1
    assert all(b"\n" not in (row.line or b"") for row in found)
