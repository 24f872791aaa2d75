"""The stages that move the bodies in one cycle, as one compiled call."""

from simkernels.jit import kernel
from simserver.engine.contacts import count_contacts, make_moves
from simserver.engine.crowd import sort_bodies
from simserver.engine.motion import propose_moves
from simserver.engine.sensors.kind import Scene


@kernel
def move(
    scene: Scene,
    floor: tuple[float, float, float, float],
    time: int,
    cycle_time: float,
    noise: float,
) -> None:
    walls, bodies, crowd = scene
    propose_moves(bodies, time, cycle_time, noise)
    sort_bodies(crowd, bodies, floor)
    make_moves(walls, bodies, crowd)
    sort_bodies(crowd, bodies, floor)
    count_contacts(walls, bodies, crowd)
