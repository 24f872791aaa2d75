"""How a command becomes the motors' inputs."""

import pytest

from simprotocol import Actions
from simprotocol.messages.actions import Drivetrain, inputs_after

# 2 m/s on a track of 0.5 m, so that 1 rad/s takes an eighth of each wheel's speed.
PLAIN = Drivetrain(2.0, 2.0, 8.0, 0.5, has_controller=False, is_omni=False)
OMNI = PLAIN._replace(is_omni=True)
CONTROLLED = PLAIN._replace(max_reverse=0.5, max_turn=2.0, has_controller=True)
AT_REST = (0.0, 0.0, 0.0)


@pytest.mark.parametrize(
    ("drivetrain", "held", "actions", "inputs"),
    [
        (PLAIN, AT_REST, Actions(linear=1, angular=1), (0.375, 0.625, 0)),
        (PLAIN, AT_REST, Actions(linear=3, angular=4), (0.5, 1, 0)),
        (PLAIN, (0.25, 0.75, 0), Actions(linear=0), (-0.25, 0.25, 0)),
        (PLAIN, (0.25, 0.75, 0), Actions(joy_side=0), (0.5, 0.5, 0)),
        (PLAIN, (0.25, 0.75, 0), Actions(left=-9), (-1, 0.75, 0)),
        (PLAIN, AT_REST, Actions(joy_forward=5, joy_side=-1), (1, 0, 0)),
        (CONTROLLED, AT_REST, Actions(linear=2, angular=2), (0.75, 1.25, 0)),
        (CONTROLLED, AT_REST, Actions(linear=2, angular=4), (0.25, 0.75, 0)),
        (CONTROLLED, AT_REST, Actions(joy_forward=-0.5), (-0.125, -0.125, 0)),
        (CONTROLLED, AT_REST, Actions(left=-0.15, right=-0.15), (-0.25, -0.25, 0)),
        (CONTROLLED._replace(max_reverse=0.0), AT_REST, Actions(linear=-1), AT_REST),
        (OMNI, AT_REST, Actions(linear=3, lateral=4), (0.6, 0.6, 0.8)),
        (OMNI, AT_REST, Actions(lateral=2, angular=8), (-0.5, 0.5, 0.5)),
        (OMNI, (0.1, 0.3, 0.5), Actions(linear=0), (-0.1, 0.1, 0.5)),
        (OMNI, (0.1, 0.3, 0.5), Actions(right=0.075), (0.1, 0.5, 0)),
        (OMNI, (0.1, 0.3, 0.5), Actions(say="hello"), (0.1, 0.3, 0.5)),
    ],
)
def test_the_inputs_after_a_command(drivetrain, held, actions, inputs):
    assert inputs_after(actions, held, drivetrain) == pytest.approx(inputs, abs=1e-7)
