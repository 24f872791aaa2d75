"""The web page, and the floor drawn on it: what the viewer and the editor share."""

import io
import math
import socket
from collections.abc import Collection
from contextlib import redirect_stdout
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import viser

from simprotocol import InputError, Lab, Wall
from simserver.viewer.gate import guarded
from simserver.viewer.markup import PANEL, add_script
from simserver.world.levels import COLOURS, GROUND, MOST_CAPTIONS, edges, levels
from simserver.world.solids import Mesh, is_furniture, prisms, risers, surfaces
from simsupport.floors import heights

_RISER, _ARROW, _WALL_TOP, _PAINT = (176, 160, 130), (60, 110, 50), (74, 85, 104), (45, 50, 60)
_WALLS = {  # the colours of their sides and tops
    "wall": ((200, 208, 222), _WALL_TOP),
    "furniture": ((214, 178, 124), (232, 196, 140)),
    "glass": ((90, 190, 230), (10, 162, 192)),
    "unmapped": ((251, 217, 165), (183, 96, 15)),
}
_SUNK = 0.012  # The floor is drawn this much too low, so that lines on it show.
_MAGNET, _TARGET, _BEACON = (170, 30, 30), (72, 187, 120), (236, 170, 30)
_KERB = 0.15  # the height that the border is drawn with, so that it hides nothing
_PLAN_FOV = math.radians(8)  # narrow, so that walls hardly lean


def open_page(host: str, port: int, title: str) -> viser.ViserServer:
    try:  # viser would try a thousand ports, and then wait for ever.
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, 0), family=family).close()
    except OSError as error:
        cause = f"cannot serve the page on {host}: {error.strerror}; check --http-host"
        raise InputError(cause) from None
    with redirect_stdout(io.StringIO()):
        page = guarded(host, port, title)
    # It would open a tunnel to the internet for whoever asks.
    page.request_share_url = lambda verbose=True: None  # type: ignore[method-assign]
    page.gui.configure_theme(show_logo=False, show_share_button=False, brand_color=(43, 108, 176))
    page.gui.main_panel.dock_right()
    page.gui.main_panel.set_width(PANEL)
    add_script(page.gui, Path(__file__).with_name("page.js"))
    page.scene.configure_default_lights(enabled=False)
    page.scene.configure_environment_map(None)
    page.scene.add_light_ambient("/light/all", intensity=2.0)
    page.scene.add_light_directional("/light/sun", intensity=1.5, position=(-3, -5, 9))
    page.scene.add_light_directional("/light/fill", intensity=0.5, position=(6, 3, 2))
    return page


def linear(colours: object) -> np.ndarray:
    """Arrays of colours reach the browser's shaders as they are, where single ones are sRGB."""
    return (255 * (np.asarray(colours) / 255) ** 2.2).astype(np.uint8)  # type: ignore[no-any-return]


def address_of(page: viser.ViserServer) -> str:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(page.get_host(), page.get_host())
    return f"http://{f'[{host}]' if ':' in host else host}:{page.get_port()}"


def draw_lab(
    scene: viser.SceneApi, lab: Lab, unmapped: Collection[Wall] = (), cut: float = math.inf
) -> None:
    """`unmapped` are the walls that the agents were not told of. None is drawn above `cut`."""
    scene.remove_by_name("/lab") if scene.get_handle_by_name("/lab") else None
    scene.add_frame("/lab", show_axes=False)
    _draw_floors(scene, lab)
    _draw_walls(scene, lab, set(unmapped), cut)
    if lab.magnets:
        scene.add_point_cloud(
            "/lab/magnets",
            lifted(lab, [(magnet.x, magnet.y, 0.01) for magnet in lab.magnets]),
            _MAGNET,
            point_size=0.04,
            point_shape="circle",
            precision="float32",
        )
    for index, target in enumerate(lab.targets):
        disc = shapely.Point(target.x, target.y).buffer(target.radius)
        mesh = surfaces((disc & level.area, level.plane) for level in levels(lab))
        _add_mesh(scene, f"target{index}", mesh, _TARGET, 0.008, opacity=0.45)
    for index, beacon in enumerate(lab.beacons):
        height = min(max(beacon.height, 0.3), 4)
        middle, tip = lifted(lab, [(beacon.x, beacon.y, z) for z in (height / 2, height)])
        scene.add_cylinder(f"/lab/mast{index}", 0.03, height, color=_WALL_TOP, position=middle)
        scene.add_icosphere(f"/lab/beacon{index}", 0.16, color=_BEACON, position=tip)


def lifted(lab: Lab, points: object) -> np.ndarray:
    """Rows of x, y and a height above the floor, as points in space."""
    x, y, z = np.array(points, float).reshape(-1, 3).T
    return np.column_stack([x, y, z + heights(lab, x, y)])


def _add_mesh(
    scene: viser.SceneApi,
    name: str,
    mesh: Mesh,
    colour: tuple[int, int, int],
    lift: float = 0.0,
    opacity: float | None = None,
) -> None:
    if len(mesh[1]):
        style: dict[str, Any] = {"color": colour, "opacity": opacity, "flat_shading": True}
        scene.add_mesh_simple(f"/lab/{name}", *mesh, position=(0, 0, lift), **style)


def _add_lines(
    scene: viser.SceneApi, name: str, lines: object, colour: tuple[int, int, int], **style: Any
) -> viser.LineSegmentsHandle:
    points = np.array(lines, float).reshape(-1, 2, 3)
    return scene.add_line_segments(
        f"/lab/{name}", points, colour, thickness_units="screen", **style
    )


def _draw_floors(scene: viser.SceneApi, lab: Lab) -> None:
    found = levels(lab)
    for index, kind in enumerate(COLOURS):
        mesh = surfaces(level for level in found if level.kind == kind)
        _add_mesh(scene, f"floor{index}", mesh, COLOURS[kind], -_SUNK)
    _add_mesh(scene, "risers", risers(lab), _RISER, -_SUNK)
    for index, (kind, lines) in enumerate(edges(lab).items()):
        _add_lines(scene, f"edges{index}", np.add(lines, (0, 0, 0.02)), COLOURS[kind], thickness=3)
    marked = [level for level in found if level.kind != GROUND]
    arrows = [[(x, y, each.plane.at(x, y) + 0.01) for x, y in each.arrow] for each in marked]
    if lines := [list(pair) for arrow in arrows for pair in pairwise(arrow)]:
        _add_lines(scene, "arrows", lines, _ARROW, thickness=2)
    for index, level in enumerate(marked[:MOST_CAPTIONS]):
        x, y = level.middle[0], min(y for _, y in level.arrow or [level.middle])
        scene.add_label(
            f"/lab/height{index}",
            level.caption,
            position=(x, y - 0.05, level.plane.at(x, y)),
            anchor="top-center",
            font_screen_scale=0.7,
        )


def _draw_walls(scene: viser.SceneApi, lab: Lab, unmapped: set[Wall], cut: float) -> None:
    left, bottom, right, top = lab.bounds
    rim = 0.12
    border = [
        Wall.box(left - rim, bottom - rim, right + rim, bottom, _KERB),
        Wall.box(left - rim, top, right + rim, top + rim, _KERB),
        Wall.box(left - rim, bottom, left, top, _KERB),
        Wall.box(right, bottom, right + rim, top, _KERB),
    ]
    paint = prisms((wall for wall in lab.walls if not wall.height), False, lab)
    _add_mesh(scene, "paint", paint, _PAINT)
    groups: dict[tuple[str, bool], list[Wall]] = {}
    for wall in (*border, *lab.walls):
        if wall.height:
            kind = "furniture" if is_furniture(wall) and wall not in border else "wall"
            kind = "glass" if wall.unseen_by else "unmapped" if wall in unmapped else kind
            low = replace(wall, height=cut, bottom=None) if wall.height > cut else wall
            groups.setdefault((kind, bool(wall.bottom)), []).append(low)
    for (kind, is_overhead), walls in groups.items():
        name, (side, lid) = kind + " overhead" * is_overhead, _WALLS[kind]
        opacity = 0.4 if is_overhead or kind == "glass" else None
        _add_mesh(scene, name, prisms(walls, True, lab), side, opacity=opacity)
        # From above, a thin pane would hardly show, and a table top would hide a chair's knees.
        opacity = 0.35 if is_overhead else None
        _add_mesh(scene, f"{name} tops", prisms(walls, False, lab), lid, 0.01, opacity)


def draw_grid(scene: viser.SceneApi, lab: Lab, visible: bool) -> viser.LineSegmentsHandle:
    left, bottom, right, top = lab.bounds
    lines = [[(x, bottom), (x, top)] for x in np.arange(math.ceil(left), math.floor(right) + 1.0)]
    lines += [[(left, y), (right, y)] for y in np.arange(math.ceil(bottom), math.floor(top) + 1.0)]
    whole = shapely.linestrings(np.reshape(lines, (-1, 2, 2)))
    pieces = [
        [(x, y, level.plane.at(x, y)) for x, y in (piece.coords[0], piece.coords[-1])]
        for level in levels(lab)
        for piece in shapely.get_parts(shapely.intersection(whole, level.area))
        if piece.length
    ]
    return _add_lines(scene, "grid", pieces, (150, 146, 135), thickness=1, visible=visible)


def aim(
    client: viser.ClientHandle, eye: tuple[float, ...], target: tuple[float, ...], fov: float
) -> None:
    camera, distance = client.camera, math.dist(eye, target)
    with client.atomic():
        camera.near, camera.far = max(distance / 50, 0.05), max(distance * 6, 300)
        camera.fov, camera.position, camera.look_at = fov, np.array(eye), np.array(target)


def show_plan(client: viser.ClientHandle, lab: Lab) -> None:
    """From above, with the whole floor in sight."""
    x, y = lab.x + lab.width / 2, lab.y + lab.height / 2
    size = max(lab.height, lab.width / client.camera.aspect)
    height = 1.06 * size / 2 / math.tan(_PLAN_FOV / 2) + 3
    client.camera.max_orbit_distance = max(3 * height, 100)
    aim(client, (x, y - height / 500, height), (x, y, 0), _PLAN_FOV)


def show_overview(client: viser.ClientHandle, lab: Lab) -> None:
    x, y = lab.x + lab.width / 2, lab.y + lab.height / 2
    size = max(lab.height * 1.3, lab.width / client.camera.aspect * 1.15)
    aim(client, (x, y - 0.9 * size, size), (x, y - lab.height / 15, 0), math.radians(45))


def on_floor(click: viser.SceneClickEvent, height: float = 0.0) -> tuple[float, float] | None:
    """Where a click meets the floor, or a level above it."""
    (x, y, z), (dx, dy, dz) = click.ray_origin, click.ray_direction
    if dz * (height - z) <= 0:
        return None
    return x + dx * (height - z) / dz, y + dy * (height - z) / dz


def on_floors(click: viser.SceneClickEvent, lab: Lab) -> tuple[float, float] | None:
    """Where a click first meets the lab's floor, at whatever height that is."""
    (x, y, z), (dx, dy, dz), hits = click.ray_origin, click.ray_direction, []
    for area, plane in levels(lab):
        if (descent := plane.along_x * dx + plane.along_y * dy - dz) > 0:
            far = (z - plane.at(x, y)) / descent
            if far > 0 and shapely.intersects_xy(area, x + far * dx, y + far * dy):
                hits.append((far, (x + far * dx, y + far * dy)))
    return min(hits)[1] if hits else on_floor(click)
