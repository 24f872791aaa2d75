"""The scenario's word `sensor_faults`."""

import pytest

from simserver import run_scenario

SCENARIO = """version: 1
lab: {width: 12, height: 10}
time_limit: 40
robots:
  - {name: chair, start: [2, 5], goals: [[7, 6]], sensor_faults: true, %s}
"""

# It asks for flawless sensors, and arrives only if it has seen each of them fail.
CONTROLLER = """import simprotocol
from simprotocol import Actions, Cone, GpsFaults, Imu, Laser, Robot

class Mine:
    registration = Robot(
        "mine", radius=0.3, max_speed=1, sensor_faults=False, imu=Imu(),
        cones=[Cone(0, angle=3.14, z=0.3, vertical_fov=3, max_slant=1.57, dropouts=0)],
        lasers=[Laser(max_range=50, dropouts=0)], gps_faults=GpsFaults(0, 80000, 0.001),
    )
    seen = set()

    def act(self, measures):
        faults = not measures.gps, measures.cones[0].value == 0, 50 in measures.lasers[0]
        self.seen |= {n for n, fault in enumerate([*faults, measures.imu.yaw_rate]) if fault}
        if len(self.seen) < 4:
            return Actions()
        return Actions(linear=1, angular=0.08)

if __name__ == "__main__":
    simprotocol.run(Mine())
"""


def run(tmp_path, keys):
    (tmp_path / "mine.py").write_text(CONTROLLER)
    (tmp_path / "s.yaml").write_text(SCENARIO % keys)
    return run_scenario(tmp_path / "s.yaml")


@pytest.mark.parametrize(
    "keys",
    [
        "agent: 'mine.py:Mine'",
        "agent: 'mine.py:Mine', model: create, own_sensors: true",
        pytest.param("command: python mine.py", marks=pytest.mark.slow),
    ],
)
def test_an_agent_cannot_turn_the_faults_off(tmp_path, keys):
    assert run(tmp_path, keys).passed


@pytest.mark.parametrize("agent", ["navigate", "window", "navigate, shared_control: true"])
def test_our_agents_arrive_with_late_and_missing_fixes(tmp_path, agent):
    body = "body: {gps_faults: {delay: 0.5, outage_every: 4, outage_time: 2}}"
    assert run(tmp_path, f"agent: {agent}, {body}").passed
