"""Many copies of one simulation, in arrays with a row a world, for a kernel to step.

They run the kernels of `Simulation.step` for motion and sensing. They have no speech, radio or
contest, and only one robot's sensors are read. A seed decides their streams of noise and nothing
else, so they cannot hold a GPS with a secret origin.
"""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from simserver.engine.data import Data
from simserver.engine.motion.step import Bounds, move
from simserver.engine.noise import stream
from simserver.engine.sensors.failures import apply_delays, apply_failures
from simserver.engine.sensors.kind import is_due
from simserver.engine.sensors.sensor_set import KINDS
from simserver.engine.space.body_cells import new_body_cells, sort_bodies
from simserver.engine.space.cells import Cells
from simserver.engine.space.moving_walls import move_walls
from simserver.engine.space.scene import Scene
from simserver.engine.space.walls import Walls
from simsupport.jit import Array, Records, helper, helper_by_type

UNBORN = -1  # the time of a world whose next step only takes the readings of cycle 0


class Worlds(NamedTuple):
    """What one thread's kernel takes. Its `body_cells` and its sensors' scratch are its own."""

    times: Array
    bodies: Records
    numbers: Array
    delays: Records  # These two are the same for all worlds,
    failures: Records
    memories: Array  # and this is what they keep of each.
    walls: Walls  # with a row for each world, or one for all
    # For each kind of sensor: a tuple as long as its place in KINDS, so that its type tells which
    # kernel to call; the sensors; and that kernel's inputs in the original.
    calls: tuple[tuple[tuple[int, ...], Records, tuple[Any, ...]], ...]
    body_cells: Cells
    floor: Bounds
    cycle_time: float
    noise: float
    relief: bool | None


class Copies:
    """Of `data` at cycle 0, with the sensors of robot `id` that fill these `fields` of Measures."""

    def __init__(
        self, data: Data, count: int, id: int, fields: Collection[str], share_walls: bool
    ) -> None:
        self._world, self._scene, member = data.world, data.scene(), data.members[id]
        self._tables: list[tuple[Records, Array, Sequence[tuple[int, str]]]] = []
        self.times = np.full(count, UNBORN)
        self.bodies = self._copy(data.bodies, [(each, "motors") for each in data.members])
        self._numbers = np.zeros((count, len(data.sensors.numbers)))
        self._sensors: dict[int, Records] = {}  # by their kind's place in KINDS
        start = data.sensors.starts[member.index]
        names = {start + channel.span.start: channel.name for channel in member.layout.channels}
        read = [start + c.span.start for c in member.layout.channels if c.reading.field in fields]
        self._delays, self._failures = (
            rows[np.isin(rows["slot"], read)]
            for rows in (data.sensors.delays, data.sensors.failures)
        )
        self._memories = np.zeros((count, len(data.sensors.memory)))
        for index, kind in enumerate(KINDS):
            sensors = data.sensors.of_kind(kind)
            if kind.field in fields and len(own := sensors[sensors["body"] == member.index]):
                self._sensors[index] = self._copy(own, [(id, names[slot]) for slot in own["slot"]])
        self._walls = _stacked(data.walls, 1 if share_walls else count)
        self._solid_walls = int((data.walls.polygons["height"] > 0).sum())
        self._threads: list[Worlds] = []

    def for_thread(self, thread: int) -> Worlds:
        while len(self._threads) <= thread:
            self._threads.append(self._new_worlds())
        return self._threads[thread]

    def restart(self, rows: Array, seeds: Sequence[int]) -> None:
        self.times[rows] = UNBORN
        for table, original, keys in self._tables:
            table.view(np.uint8)[rows] = original  # Bytes copy much faster than records.
            if keys:
                table["stream"][rows] = [[stream(seed, *key) for key in keys] for seed in seeds]

    def take_walls(self, world: int, new: Walls) -> None:
        """As many as the original has, but in other places."""
        walls = self._walls
        walls.edges[world], walls.polygons[world] = new.edges, new.polygons
        edge_cells = _with_row(walls.edge_cells, world, new.edge_cells)
        polygon_cells = _with_row(walls.polygon_cells, world, new.polygon_cells)
        if edge_cells is not walls.edge_cells or polygon_cells is not walls.polygon_cells:
            self._walls = walls._replace(edge_cells=edge_cells, polygon_cells=polygon_cells)
            self._threads = []

    def move_boxes(self, world: int, corners: Array) -> bool:
        """Moves its last solid walls, in a lab without floors. If False, call `take_walls`."""
        first = self._solid_walls - len(corners)
        return move_walls(_walls_of(self._walls, world), first, corners)

    def _copy(self, rows: Records, keys: Sequence[tuple[int, str]] = ()) -> Records:
        """`keys` are those of each row's noise."""
        table = _repeated(rows, len(self.times))
        if len(rows):
            self._tables.append((table, rows.view(np.uint8).copy(), keys))
        return table

    def _new_worlds(self) -> Worlds:
        scene, world = self._scene, self._world
        calls = tuple(
            ((0,) * index, sensors, KINDS[index].inputs(scene, world, 0))
            for index, sensors in self._sensors.items()
        )
        return Worlds(
            self.times,
            self.bodies,
            self._numbers,
            self._delays,
            self._failures,
            self._memories,
            self._walls,
            calls,
            new_body_cells(len(scene.bodies)),
            world.lab.bounds,
            world.parameters.cycle_time,
            world.parameters.motors_noise / 100,
            scene.on_relief or None,
        )


def _repeated(values: Array, count: int) -> Array:
    return np.repeat(values[None], count, axis=0)


def _stacked(walls: Walls, count: int) -> Walls:
    edges, polygons, *grids, has_relief = walls
    first, second = (Cells(*(_repeated(part, count) for part in cells)) for cells in grids)
    return Walls(_repeated(edges, count), _repeated(polygons, count), first, second, has_relief)


def _with_row(stacked: Cells, world: int, cells: Cells) -> Cells:
    """The same arrays, or wider ones if the row does not fit."""
    lacks = [max(len(new) - old.shape[1], 0) for old, new in zip(stacked, cells, strict=True)]
    if any(lacks):
        pairs = zip(stacked, lacks, strict=True)
        stacked = Cells(*(np.pad(old, ((0, 0), (0, lack))) for old, lack in pairs))
    for old, new in zip(stacked, cells, strict=True):
        old[world, : len(new)] = new
    return stacked


@helper
def step_world(worlds: Worlds, world: int) -> None:
    worlds.times[world] += 1
    time, out, scene = worlds.times[world], worlds.numbers[world], _scene_of(worlds, world)
    if time:
        move(scene, worlds.floor, time, worlds.cycle_time, worlds.noise, worlds.relief)
    else:
        sort_bodies(scene.body_cells, scene.bodies, worlds.floor)
    _sense(worlds.calls, world, scene, out, time)
    apply_delays(worlds.delays, out, time, worlds.memories[world])
    apply_failures(worlds.failures, out, time, worlds.memories[world])


@helper
def _scene_of(worlds: Worlds, world: int) -> Scene:
    walls = _walls_of(worlds.walls, min(world, len(worlds.walls.edges) - 1))
    return Scene(walls, worlds.bodies[world], worlds.body_cells, bool(worlds.relief), True)


@helper
def _walls_of(stacked: Walls, row: int) -> Walls:
    edges, polygons, near, over, has_relief = stacked
    near = Cells(near.frame[row], near.starts[row], near.items[row])
    over = Cells(over.frame[row], over.starts[row], over.items[row])
    return Walls(edges[row], polygons[row], near, over, has_relief)


@helper_by_type
def _sense(calls: Any, world: Any, scene: Any, out: Any, time: Any) -> Callable[..., None]:
    """Each kind's kernel in turn, on each run of its sensors that are due."""
    if not len(calls):
        return lambda calls, world, scene, out, time: None
    sense = KINDS[len(calls[0][0])].sense

    def first_and_rest(calls: Any, world: int, scene: Scene, out: Array, time: int) -> None:
        sensors, inputs, start = calls[0][1][world], _in_scene(calls[0][2], scene), 0
        for end in range(len(sensors) + 1):
            if end == len(sensors) or not is_due(sensors[end], time):
                if start < end:
                    sense(sensors[start:end], out, time, *inputs)
                start = end + 1
        _sense(calls[1:], world, scene, out, time)

    return first_and_rest


@helper_by_type
def _in_scene(inputs: Any, scene: Any) -> Callable[..., Any]:
    """The original's inputs, with this world's scene or bodies in place of its own."""
    if len(inputs) and inputs[0] == scene:
        return lambda inputs, scene: (scene,) + inputs[1:]  # noqa: RUF005 - as numba wants it
    if len(inputs) and inputs[0] == scene[Scene._fields.index("bodies")]:
        return lambda inputs, scene: (scene.bodies,) + inputs[1:]  # noqa: RUF005
    return lambda inputs, scene: inputs
