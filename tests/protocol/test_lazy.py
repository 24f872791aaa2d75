import copy
import dataclasses
import pickle

import pytest

from simprotocol import Actions, Laser, Measures, Robot, decode_from_server
from simprotocol.wire.layout import Phase
from tests.helpers import room


@pytest.fixture
def pair():
    """A function that gives this cycle's Measures unread, and the same from a datagram."""
    simulation = room()
    id = simulation.add(Robot("a", x=1, y=2, lasers=(Laser(),)))
    member = simulation.data.members[id]
    numbers = simulation.data.readings(member)
    datagram = member.layout.encode(Phase(0), numbers, member.leds, (), b"")
    return simulation, lambda: simulation.measures(id), decode_from_server(datagram)


def test_readings_that_are_made_late_compare_print_and_copy_as_others_do(pair):
    _, unread, whole = pair
    assert unread() == whole and repr(unread()) == repr(whole)
    assert dataclasses.asdict(unread()) == dataclasses.asdict(whole)
    assert dataclasses.replace(unread(), time=5) == dataclasses.replace(whole, time=5)
    assert pickle.loads(pickle.dumps(unread())) == copy.deepcopy(unread()) == whole
    assert copy.copy(unread()) == whole and type(unread()) is Measures
    with pytest.raises(dataclasses.FrozenInstanceError):
        unread().gps = None


def test_readings_that_are_kept_stay_those_of_their_cycle(pair):
    simulation, unread, whole = pair
    kept = unread()
    for _ in range(10):
        simulation.step({1: Actions(linear=1)})
    assert kept == whole and unread().gps != whole.gps
