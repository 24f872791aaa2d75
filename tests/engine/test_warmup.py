import os
import random
import shutil
import subprocess
import sys

import numpy as np
import pytest

from simprotocol import BodyType, Link, Magnetometer, Pose, Robot
from simserver.engine.bodies import new_body
from simserver.engine.motion.contacts import obstruction
from simserver.engine.talk.speech import MAX_HEARD, _listen
from simserver.engine.warmup import compile_engine
from simsupport.jit import compiled, with_attributes
from simsupport.kernel_cache import cache_folder
from tests.helpers import (
    PATIENCE,
    SIMSERVER,
    free_port,
    polygon_wall,
    random_walls,
    room,
    simserver,
)


def test_a_start_is_judged_alike_in_python_and_compiled():
    dice, answers = random.Random(0), set()
    data = room(*map(polygon_wall, random_walls(dice))).data
    for id in range(1, 9):
        data.enter(data.world.complete(Robot("a", id, radius=0.8)), Pose(2 * id, 2 * id, 0))
    newcomer = data.world.complete(Robot("b", 9, length=1.2, width=0.7))
    for _ in range(100):
        body = new_body(newcomer, Pose(*(dice.uniform(0, 20) for _ in range(3))), 0)
        given = data.walls, data.bodies, body, dice.choice([0.0, 0.3])
        in_wall, occupant = compiled(obstruction)(*given)
        assert obstruction.py_func(*map(with_attributes, given)) == (in_wall, occupant)
        answers.add((in_wall, bool(occupant)))
    assert len(answers) >= 3


def test_speech_is_heard_alike_in_python_and_compiled():
    dice, simulation = random.Random(0), room()
    for _ in range(40):
        x, y = dice.uniform(1, 19), dice.uniform(1, 9)
        simulation.add(Robot("a", type=BodyType.REAL, radius=0.1, x=x, y=y))
    answers = []
    for listen in (compiled(_listen), lambda *given: _listen.py_func(*map(with_attributes, given))):
        heard, counts = np.full((40, MAX_HEARD), 40), np.zeros(40, int)
        listen(simulation.data.scene(), np.arange(40), heard, np.empty(heard.shape), counts)
        answers.append(heard.tolist())
        assert counts.min() < counts.max() == MAX_HEARD
    assert answers[0] == answers[1]


def test_a_check_needs_no_compiler():
    command = [sys.executable, "-X", "importtime", "-m", "simserver", "check", "slalom"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "simserver.engine.data" in done.stderr and " numba" not in done.stderr


@pytest.mark.slow
def test_a_first_run_compiles_only_what_it_uses_and_the_second_nothing(tmp_path):
    simserver("new", tmp_path / "first")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (
        simserver("test", tmp_path / "first/scenario.yaml", env=environment) for _ in range(2)
    )
    assert first.stdout == second.stdout and first.stdout.startswith("PASS")
    assert "compiling" in first.stderr and "compiling" not in second.stderr
    modules = {path.name.partition(".")[0] for path in (tmp_path / "cache").rglob("*.nbi")}
    assert {"cone", "gps", "step"} <= modules and not modules & {"laser", "camera", "attitude"}


@pytest.mark.slow
def test_a_server_compiles_for_a_newcomer_while_it_waits(tmp_path):
    folder = cache_folder(compile_engine)
    without = shutil.ignore_patterns("*.magnetometer.*")
    shutil.copytree(folder, tmp_path / folder.name, ignore=without)
    environment, port = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, free_port()
    command = [*SIMSERVER, "run", "--port", str(port)]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            with Link(Robot("new", magnetometers=[Magnetometer()]), port=port, patience=PATIENCE):
                assert list(tmp_path.glob("*/*.magnetometer.*/checksum"))
        finally:
            server.terminate()
        said = server.stdout.read()
    assert "compiling for a new kind of robot" in said
