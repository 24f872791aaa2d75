"""Chairs agree on who takes an order."""

import math
import random

import pytest

from simagents.fleet.auction import Auction, order_text
from simprotocol import Goal, Packet
from simserver import run_scenario

CALLER, NEAR, FAR = 9, Goal(1, 0, 1), Goal(20, 0, 1)


class Network:
    """Chairs that stand along a line, and a radio that loses a share of its packets."""

    def __init__(self, places, loss=0.0, seed=0):
        self.chairs = {
            id: Auction(id, lambda goal, x=x: abs(goal.x - x)) for id, x in enumerate(places, 1)
        }
        self.loss, self.random, self.now, self.cut_off = loss, random.Random(seed), 0.0, set()
        self.said = []

    def run(self, seconds, *goals):
        """Returns the most chairs that were under way to one goal at once."""
        most = 0
        for _ in range(round(seconds / 0.2)):
            self.now += 0.2
            self.said = [(CALLER, order_text(n, goal)) for n, goal in enumerate(goals)]
            self.said += [(id, text) for id, chair in self.chairs.items() for text in chair.texts()]
            for id, chair in self.chairs.items():
                heard = [
                    Packet(sender, text, 0, 0, 1)
                    for sender, text in self.said
                    if sender != id
                    and (sender == CALLER or not {sender, id} & self.cut_off)
                    and self.random.random() >= self.loss
                ]
                chair.update(heard, self.now)
            most = max(most, *(list(self.taken.values()).count(goal) for goal in goals))
        return most

    @property
    def taken(self):
        return {id: chair.goal for id, chair in self.chairs.items() if chair.goal}


@pytest.mark.parametrize("loss", [0, 0.3])
def test_the_nearest_chair_alone_takes_an_order(loss):
    for seed in range(50):
        network = Network([9, 3, 6, 3], loss, seed)
        assert network.run(5, NEAR) == 1
        assert loss or network.taken == {2: NEAR}  # A tie goes to the lower Id.


def test_two_orders_go_to_two_chairs_and_a_third_waits_its_turn():
    network, third = Network([2, 3]), Goal(5, 0, 1)
    network.run(5, NEAR, FAR, third)
    assert network.taken == {1: NEAR, 2: FAR}
    network.chairs[1].finish()
    network.run(3, NEAR, FAR, third)
    assert network.taken == {1: third, 2: FAR}
    assert (1, f"done {CALLER} 0") in network.said  # for a caller that has not heard it


def test_another_takes_over_from_a_silent_chair_and_one_gives_way_when_it_is_back():
    network = Network([2, 3])
    network.run(3, NEAR)
    network.cut_off = {1}
    network.run(6, NEAR)
    assert network.taken == {1: NEAR, 2: NEAR}
    network.cut_off = set()
    network.run(1, NEAR)
    assert network.taken == {1: NEAR}


def test_a_chair_without_a_way_does_not_bid():
    network = Network([math.inf, 30])
    network.run(3, NEAR)
    assert network.taken == {2: NEAR}


@pytest.mark.parametrize(
    "text", ["", "plan 1", "order 1 nan 0 1", "order 1 0 0 -1", "order x 0 0 1", "bid 9 1 much"]
)
def test_other_talk_is_ignored(text):
    chair = Auction(1, lambda goal: 1.0)
    chair.update([Packet(CALLER, text, 0, 0, 1)], 0)
    assert chair.texts() == []


@pytest.mark.slow
def test_the_scenario_is_the_same_over_udp():
    result = run_scenario("call-a-chair")
    assert result.failures == [] and run_scenario("call-a-chair", udp=True) == result
