from hypothesis import given
from hypothesis import strategies as st

from gateway.bridge.roll import Roll


@given(st.lists(st.integers(0, 5), max_size=20))
def test_whoever_comes_and_goes_each_session_is_attended_once(steps):
    """A step kills the bridge at that place, or else starts one."""
    living, retained, most = [], b"", 0
    for number, place in enumerate(steps):
        if place < len(living):
            will = living.pop(place).call(leaving=True)
            for roll in living:
                roll.hear(will, 0, retained=False)
        else:
            living.append(Roll("group", f"{number:02}"))
            living[-1].hear(retained, 0, retained=True)
        for speaker in living:
            retained = speaker.call()
            for roll in living:
                roll.hear(retained, 0, retained=False)
        most = max(most, len(living))
        duties = [duty for roll in living for duty in roll.duties(0)[1].items()]
        assert sorted(session for session, _ in duties) == list(range(most if living else 0))
        filters = [each for _, some in duties for each in some]
        assert filters.count("heliogate/+/status") == bool(living)
        assert filters.count("heliogate/+/hour") == (len(living) == 1)
        assert filters.count("$share/group/heliogate/+/hour") == (len(living) if len(living) > 1 else 0)


def test_a_silent_bridge_is_given_up_unless_it_could_not_be_heard():
    roll = Roll("group", "b")
    roll.hear(Roll("group", "a").call(), 0, retained=False)
    for garbage in (b"", b"\xff", b'{"bridge": "c", "sessions": 1000000}'):
        assert not roll.hear(garbage, 0, retained=False)
    roll.excuse(100)
    assert roll.duties(109)[0] == "bridge 2 of 2"
    assert roll.duties(111)[0] == "bridge 1 of 1"
