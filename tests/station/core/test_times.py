import pytest

from station.core.times import day_text, typed_day


@pytest.mark.parametrize(
    ("text", "day"),
    [
        *((text, "2026-12-23") for text in ("23/12/2026", "12/23/2026", "23.12.2026", "2026/12/23", " Ontem")),
        ("today", "2026-12-24"),
        ("5/5/2026", "2026-05-05"),
    ],
)
def test_a_typed_day(text, day):
    assert day_text(typed_day(text, lambda: 20811)) == day


@pytest.mark.parametrize(
    ("text", "message"), [("01/02/2026", "2026-02-01 or 2026-01-02"), ("23/12/26", "not a date"), ("31/02/2026", "not")]
)
def test_a_day_that_could_be_mistaken_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        typed_day(text, lambda: 0)
