"""A hub without sockets, on a clock that the test moves. Clients go by their ports."""

from collections import defaultdict

from simserver.server.hub import Hub
from simserver.server.settings import Settings
from tests.helpers import valid


class Line:
    def __init__(self, sent):
        self.send = sent.append

    def close(self):
        pass


class Bench:
    def __init__(self, simulation, reservations=None, **settings):
        self.now, self.sent = 0.0, defaultdict(list)
        self.worked = lambda: 0.0  # the processor's clock
        self.hub = Hub(
            simulation,
            Settings(**settings),
            self,
            lambda: self.now,
            reservations,
            lambda: self.worked(),
        )

    def open(self, address):
        return Line(self.sent[address[1]])

    def send_to(self, address, datagram):
        self.sent[address[1]].append(datagram)

    def say(self, datagrams):
        for port, text in datagrams.items():
            self.hub.receive(("host", port), text.encode() if isinstance(text, str) else text)

    def wait(self, seconds):
        """At most one cycle runs, at the end."""
        self.now += seconds
        self.hub.cycles.tick()

    def run(self, cycles):
        for _ in range(cycles):
            self.now = max(self.now, self.hub.clock.due())
            self.hub.cycles.tick()

    def last(self, port):
        return valid(self.sent[port][-1])
