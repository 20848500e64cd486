from hypothesis import given
from hypothesis import strategies as st

from gateway.bridge.peers import Peers


@given(st.lists(st.integers(0, 5), max_size=20))
def test_whoever_comes_and_goes_each_session_is_attended_once(steps):
    """A step kills the bridge at that place, or else starts one."""
    living, retained, most = [], b"", 0
    for number, place in enumerate(steps):
        if place < len(living):
            will = living.pop(place).call(leaving=True)
            for peers in living:
                peers.hear(will, 0, retained=False)
        else:
            living.append(Peers("group", f"{number:02}"))
            living[-1].hear(retained, 0, retained=True)
        for speaker in living:
            retained = speaker.call()
            for peers in living:
                peers.hear(retained, 0, retained=False)
        most = max(most, len(living))
        duties = [duty for peers in living for duty in peers.duties(0)[1].items()]
        assert sorted(session for session, _ in duties) == list(range(most if living else 0))
        filters = [each for _, some in duties for each in some]
        assert filters.count("heliogate/+/status") == bool(living)
        assert filters.count("heliogate/+/hour") == (len(living) == 1)
        assert filters.count("$share/group/heliogate/+/hour") == (len(living) if len(living) > 1 else 0)


def test_a_silent_bridge_is_given_up_unless_it_could_not_be_heard():
    peers = Peers("group", "b")
    peers.hear(Peers("group", "a").call(), 0, retained=False)
    for garbage in (b"", b"\xff", b'{"bridge": "c", "sessions": 1000000}'):
        assert not peers.hear(garbage, 0, retained=False)
    peers.excuse(100)
    assert peers.duties(109)[0] == "bridge 2 of 2"
    assert peers.duties(111)[0] == "bridge 1 of 1"
