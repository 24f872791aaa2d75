"""Lines a chair's or a tracker's own frame up with the lab's."""

import cmath
import logging
import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from simprotocol import InputError, Pose
from simsupport.geometry import wrap

_LEAST_SPREAD = 0.5  # metres. Between nearer points, a centimetre is over a degree.
_MOST_RESIDUAL = 0.1

log = logging.getLogger(__name__)


class Transform(NamedTuple):
    """A turn about the origin of the chair's frame, and then a shift."""

    turn: float = 0.0
    shift: complex = 0j

    @classmethod
    def between(cls, own: Pose, in_lab: Pose) -> Self:
        turn = in_lab.heading - own.heading
        return cls(turn, complex(in_lab.x, in_lab.y) - complex(own.x, own.y) * cmath.rect(1, turn))

    @classmethod
    def fitted(cls, pairs: Sequence[tuple[complex, complex]]) -> Self:
        """By least squares, to points that are each given in the chair's frame and in the lab's."""
        own, in_lab = np.array(pairs).T
        arms, true_arms = own - own.mean(), in_lab - in_lab.mean()
        if 2 * min(abs(arms).max(), abs(true_arms).max()) < _LEAST_SPREAD:
            raise InputError(f"--align needs two or more points, {_LEAST_SPREAD:g} m or more apart")
        turn = cmath.phase(np.vdot(arms, true_arms))
        misses = abs(arms * cmath.rect(1, turn) - true_arms)
        rms, worst = (
            math.sqrt((misses**2).mean()),
            f"{misses.max():.3f} m at point {misses.argmax() + 1}",
        )
        if misses.max() > _MOST_RESIDUAL:
            raise InputError(
                f"the points of --align do not fit: the residual is {worst}, and may be"
                f" {_MOST_RESIDUAL:g} m; check their units, and that neither frame is mirrored"
            )
        shift = complex(in_lab.mean() - own.mean() * cmath.rect(1, turn))
        origin = f"({shift.real:z.3f}, {shift.imag:z.3f}), turned by {math.degrees(turn):z.2f}°"
        residual = f"{rms:.3f} m rms, and at worst {worst}"
        log.info("the chair's origin lies at %s; the residual is %s", origin, residual)
        return cls(turn, shift)

    def to_lab(self, pose: Pose) -> Pose:
        place = complex(pose.x, pose.y) * cmath.rect(1, self.turn) + self.shift
        return Pose(place.real, place.imag, wrap(pose.heading + self.turn))
