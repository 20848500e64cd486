"""The short cut for usual rows, against the plain way that reads any row."""

import json
import re
from contextlib import closing

import msgspec
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from gateway.bridge import rows
from gateway.bridge.database import connect
from gateway.settings import schema

NOON = '"time_end": "2017-06-21T12:00:00Z"'
FIELD = re.compile(rb'(\w+)=("(?:[^"\\]|\\.)*"|[^,"]+)(?:,|\Z)')

# As JSON text, so as to vary the spelling too.
numbers = (
    st.floats(allow_nan=False, allow_infinity=False).map(repr)
    | st.integers(-(2**70), 2**70).map(str)
    | st.from_regex(r"-?(0|[1-9][0-9]{0,25})(\.[0-9]{1,25})?([eE][-+]?[0-9]{1,3})?", fullmatch=True)
    | st.sampled_from(["-0", "-0.0", "0e0"])
)
words = st.text(":,{} =é\x7f\u2028a", max_size=3) | st.text('":,\\\n\x00}{', max_size=2) | st.text(max_size=3)
texts = st.builds(json.dumps, words, ensure_ascii=st.booleans())
times = st.sampled_from(['"2017-06-21T12:00:00+01:00"', '"1969-12-31T23:59:59.5Z"', '"1678-07-01T00:00Z"'])
whole = st.sampled_from(["1", "300", str(2**31)])
CELLS = {"coverage": numbers, "tmin_c": numbers, "sky": texts, "flags": texts, "final": st.just("true")}
CELLS |= {"time": times, "time_end": times, "revision": whole, "replace_s": whole, "plane": texts}
odd = st.sampled_from(
    [
        *("null", "false", "NaN", "0", "-1", "1.0", "[1]", "{}", '""', '"horizontal"', '"\\ud800"', str(2**64)),
        *("1" + "0" * 400, '"2017-06-21"', '"9999-01-01T00:00Z"', json.dumps("é" * 40_000)),
    ]
)
good_cells = st.one_of([st.tuples(st.just(name), values) for name, values in CELLS.items()])
odd_cells = st.tuples(st.sampled_from([*CELLS, "withdrawn", "channel", "station", "x"]), odd)


@st.composite
def payloads(draw):
    items = draw(st.lists(st.lists(good_cells, min_size=1, max_size=5), min_size=1, max_size=3))
    if draw(st.integers(0, 2)) == 2:
        items[-1].append(draw(odd_cells))
    objects = ["{" + ", ".join([NOON, *(f'"{name}": {value}' for name, value in cells)]) + "}" for cells in items]
    return objects[0] if len(objects) == 1 else f"[{','.join(objects)}]"


def meaning(row):
    """All of the row, with its fields in any order and its numbers in any spelling."""
    key, text, time_s = re.fullmatch(rb"((?:\\.|[^ ])+) (.*) (\S+)", row.line).groups()
    assert not FIELD.sub(b"", text)
    fields = [
        (name, value if value[:1] in b'"tf' else float(value).hex()) for name, value in sorted(FIELD.findall(text))
    ]
    return msgspec.structs.asdict(row) | {"line": (key, fields, time_s)}


def both_ways(payload, stations=("a", "a")):
    quick = rows._usual_rows(stations[0], "hour", payload.encode())
    return quick, list(rows._any_rows(stations[1], "hour", payload.encode(), 0, pytest.fail)) if quick else []


def test_whatever_takes_the_short_cut_means_what_it_would_without():
    taken = []

    @settings(max_examples=400)
    @given(payloads())
    @example(f'{{{NOON}, "coverage": -0}}')
    @example(f'{{{NOON}, "sky": ":", "flags": "a"}}')
    @example(f'{{{NOON}, "sky": ",", "flags": "a"}}')
    @example(f'{{{NOON}, "sky": "a,"}}')
    @example(f'[{{{NOON}, "sky": "}}"}}, {{{NOON}, "sky": "{{"}}]')
    def check(payload):
        quick, plain = both_ways(payload)
        assert list(map(meaning, quick)) == list(map(meaning, plain))
        taken.append(bool(quick))

    check()
    assert 0.2 < sum(taken) / len(taken) < 0.9


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=30)
@given(st.floats(allow_nan=False, allow_infinity=False), st.text("a=é {\x7f"))
@example(1e16, "a:b,c")
@example(5e-324, "")
@example(-1.7976931348623157e308, "}")
def test_influxdb_stores_the_same_point_from_either(influxdb, number, text):
    payload = f'{{{NOON}, "coverage": {number!r}, "sky": {json.dumps(text)}, "final": false}}'
    (quick,), (plain,) = both_ways(payload, ("quick", "plain"))
    with closing(connect(schema.Influxdb(influxdb.url, database="solar"))) as database:
        database.write(quick.line + b"\n" + plain.line)
    first, second = influxdb.query("SELECT coverage, sky, final FROM solar_hour", "solar")
    assert first == second
    assert (float(first["coverage"]), first["sky"], first["final"]) == (number, text, False)
