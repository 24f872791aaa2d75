"""A user's folder with a scenario, a lab and a controller, for batches to play."""

from simserver.experiments.batch.plan import plan
from simserver.scenarios.loading import load_scenario

SCENARIO = """
version: 1
lab: ../labs/hall.xml
parameters: {motors_noise: 2}
time_limit: 8
robots:
  - name: chair
    model: intellwheels
    start: [1, 2, 0]
    goals: [[3, 2]]
    agent: control.py:Control
    options: {speed: 0.4}
"""
CONTROL = """
import os
from parts.gain import GAIN
from simprotocol import Actions

class Control:
    def __init__(self, speed, dies=False):
        self.speed = speed
        if dies:
            os._exit(1)

    def act(self, measures):
        return Actions(linear=GAIN * self.speed, angular=0)
"""


def project(folder, scenario=SCENARIO, gain=1):
    files = {
        "labs/hall.xml": '<Lab Width="6" Height="4"/>',
        "my trial/scenario.yaml": scenario,
        "my trial/control.py": CONTROL,
        "my trial/parts/gain.py": f"GAIN = {gain}",
        "my trial/diary.txt": "private",
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder / "my trial" / "scenario.yaml"


def planned(file, *vary, **options):
    return plan([load_scenario(file)], vary, **options)
