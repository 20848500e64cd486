import json

from hypothesis import given, settings
from hypothesis import strategies as st

from gateway.publishing.packing import pack


@settings(derandomize=True, deadline=None)
@given(st.lists(st.text(max_size=20), max_size=40), st.integers(1, 30), st.integers(0, 400))
def test_every_row_goes_once_in_order_and_no_array_is_past_a_limit(notes, most_rows, most_bytes):
    rows, unpacked = [{"note": note} for note in notes], []
    for payload, places in pack([json.dumps(row).encode() for row in rows], most_rows, most_bytes):
        content = json.loads(payload)
        if isinstance(content, list):
            assert (1 < len(content) <= most_rows, len(payload) <= most_bytes, len(rows) >= 12) == (True, True, True)
        held = content if isinstance(content, list) else [content]
        assert held == rows[places]
        unpacked += held
    assert unpacked == rows
