"""Controllers that work as their scenarios stand, and fail in a small part of their ranges."""

import math

from simprotocol import Actions


class Stopper:
    """Drives at full speed until the wall is within the limit."""

    def __init__(self, limit):
        self.limit, self.has_seen = limit, False

    def act(self, measures):
        self.has_seen |= measures.cones[0].distance < self.limit
        return Actions(joy_forward=0 if self.has_seen else 1, joy_side=0)


class LookingAhead:
    """Stops for what its forward cone sees, and forgets it at once."""

    def act(self, measures):
        room = measures.cones[0].distance
        return Actions(linear=min(max(room - 0.4, 0), 0.9), angular=0)


class LaneKeeper:
    """Steers for a line by the GPS. With a late GPS and a high gain it weaves ever wider."""

    def __init__(self, line, gain, speed):
        self.line, self.gain, self.speed = line, gain, speed

    def act(self, measures):
        if not (gps := measures.gps):
            return Actions(linear=0, angular=0)
        error = math.atan(2 * (self.line - gps.y)) - gps.heading
        return Actions(linear=self.speed, angular=self.gain * error)


class SlowingEarly:
    """Slows down for a sill that it knows of, from a fixed place on."""

    def __init__(self, slows_at):
        self.slows_at = slows_at

    def act(self, measures):
        is_near = measures.gps and measures.gps.x > self.slows_at
        return Actions(linear=0.35 if is_near else 2, angular=0)


class Cornering:
    """Drives east, and from a fixed place on heads north."""

    def __init__(self, turns_at):
        self.turns_at, self.heading = turns_at, 0.0

    def act(self, measures):
        if not (gps := measures.gps):
            return Actions(linear=0, angular=0)
        self.heading = math.pi / 2 if gps.x > self.turns_at else self.heading
        return Actions(linear=2, angular=3 * (self.heading - gps.heading))
