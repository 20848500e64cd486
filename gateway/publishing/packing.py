"""A backlog's rows as JSON arrays: a broker and a bridge spend far more on a message than on a row."""

from collections.abc import Iterator

_FEWEST_ROWS = 12  # fewer are live values, which always go alone


def pack(texts: list[bytes], most_rows: int, most_bytes: int) -> Iterator[tuple[bytes, slice]]:
    """Each payload, and the rows that it holds. A row that fits no array goes alone, as an object."""
    most_rows = most_rows if len(texts) >= _FEWEST_ROWS else 1
    start = 0
    while start < len(texts):
        stop, size = start + 1, len(texts[start]) + 2
        while stop < min(len(texts), start + most_rows) and (size := size + len(texts[stop]) + 1) <= most_bytes:
            stop += 1
        yield texts[start] if stop == start + 1 else b"[" + b",".join(texts[start:stop]) + b"]", slice(start, stop)
        start = stop
