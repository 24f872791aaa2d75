"""The stages that move the bodies in one cycle.

Each is a kernel of its own, so a scene waits only for those that it needs to compile.
"""

from simserver.engine.motion.attitude import follow_floor
from simserver.engine.motion.contacts import count_contacts, make_moves, meet_bodies, meet_walls
from simserver.engine.motion.motors import propose_moves, run_drives
from simserver.engine.motion.scraping import alter_moves
from simserver.engine.space.body_cells import sort_bodies
from simserver.engine.space.scene import Scene
from simserver.engine.space.walls import Walls
from simsupport.jit import Records, helper, kernel, notice_if_compiling
from simsupport.warmup import NOTICE

Bounds = tuple[float, float, float, float]


@helper
def move(
    scene: Scene,
    floor: Bounds,
    time: int,
    cycle_time: float,
    noise: float,
    relief: bool | None = True,
) -> None:
    """A kernel that passes None for `relief` is compiled without those stages."""
    walls, bodies = scene.walls, scene.bodies
    if scene.has_drives:
        run_drives(bodies, time, cycle_time, noise)
    propose_moves(bodies, time, cycle_time, noise)
    if relief is not None and scene.on_relief:
        fill_cells(scene, floor)
        alter_moves(scene, cycle_time)
    meet_walls(walls, bodies)
    if len(bodies) > 1:
        fill_cells(scene, floor)
        meet_bodies(walls, bodies, scene.body_cells)
    finish_moves(scene, floor)
    if relief is not None and scene.on_relief:
        follow_floor(walls, bodies, cycle_time)


@kernel(each_cycle=True)
def fill_cells(scene: Scene, floor: Bounds) -> None:
    sort_bodies(scene.body_cells, scene.bodies, floor)


@kernel(each_cycle=True)
def finish_moves(scene: Scene, floor: Bounds) -> None:
    make_moves(scene.bodies)
    sort_bodies(scene.body_cells, scene.bodies, floor)
    count_contacts(scene.walls, scene.bodies, scene.body_cells)


def set_down(walls: Walls, newcomer: Records) -> None:
    """Give a body on relief its height and tilt, and say whether it is `overlapping` a wall."""
    with notice_if_compiling(NOTICE):
        follow_floor(walls, newcomer, 0.0)
