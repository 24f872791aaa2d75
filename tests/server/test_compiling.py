import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from simagents.chairs import MODELS
from simprotocol import Laser, Link, Robot
from tests.helpers import server_process


@pytest.mark.slow
def test_a_new_kind_of_robot_waits_for_its_reply_and_the_clock_does_not(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    newcomer = replace(MODELS["whill"], lasers=(Laser(),))

    def join():
        with Link(newcomer, port=server.port, patience=2) as link:
            return next(iter(link))

    with (
        server_process("--lab", "example", env=environment) as server,
        Link(Robot("first"), port=server.port) as first,
        ThreadPoolExecutor() as pool,
    ):
        assert not list(tmp_path.rglob("laser*"))
        joining, polls = pool.submit(join), ""  # "x" for each cycle, "." for 50 ms without one
        while not joining.done():  # A stall of the whole machine thus counts as one poll.
            polls += "x" if first.receive(0.05) else "."
        assert len(joining.result().lasers[0]) == Laser().samples
    assert list(tmp_path.rglob("laser*")) and polls.count("x") > 10
    # A stalled clock would make one gap of the whole wait.
    assert max(map(len, polls.split("x"))) < len(polls) / 4
