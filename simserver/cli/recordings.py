"""`simserver replay`, `plot` and `export`"""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from simagents.ros.distros import DEFAULT_DISTRO, DISTROS
from simprotocol import InputError
from simprotocol.client.link import LOOPBACK
from simserver.cli.options import HTTP_PORT, Force, HttpHost, HttpPort, Models
from simsupport.commandline import FAILED
from simsupport.extras import require
from simsupport.files import writing
from simsupport.outputs import check_distinct, check_outputs

File = Annotated[Path, Argument(help="A recording, or a Ciber-Rato log.")]


def replay(
    file: File,
    verify: Annotated[bool, Option("--verify", help="Run its actions again, and compare.")] = False,
    http_port: HttpPort = HTTP_PORT,
    http_host: HttpHost = LOOPBACK,
    model: Models = None,
) -> None:
    """Play a recording in the browser, or verify it."""
    from simserver.recording.reader import is_mcap, open_replay, read_recording

    if not verify:
        require("viewer", "viser", "trimesh")
        from simserver.viewer.app import Viewer
        from simserver.viewer.player import Player

        Viewer(Player(open_replay(file)), http_host, http_port, model or []).run()
        return
    from simserver.recording.verify import first_difference

    if not is_mcap(file):
        raise InputError("only an MCAP recording can be verified: a log has no seed", file=file)
    recording = read_recording(file)
    if difference := first_difference(recording):
        print(difference)
    elif recording.is_whole:
        print(f"all {len(recording.cycles)} cycles agree")
        return
    else:
        print(f"the first {len(recording.cycles)} cycles agree, but the recording is incomplete")
    raise typer.Exit(FAILED)


def plot(
    file: File,
    output: Annotated[Path, Option("--output", "-o", help="PNG, SVG or PDF.")] = Path("run.png"),
    force: Force = False,
) -> None:
    """Draw a recording: its ways, goals and events, with speed and clearance over time."""
    from simserver.recording.reader import open_replay
    from simserver.reports.run_picture import format_of, write_run
    from simserver.reports.traces import run_of_replay

    check_outputs([output], [file], force)
    kind, run = format_of(output), run_of_replay(open_replay(file), file.name)
    with writing(output, force) as draft:
        write_run(run, draft, kind)


def export(
    file: File,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Standard output without it.")
    ] = None,
    readings: Annotated[bool, Option("--readings", help="Add a column for each reading.")] = False,
    bag: Annotated[
        Path | None, Option(help="Write a ROS 2 bag there, and no CSV.", metavar="FOLDER")
    ] = None,
    robot: Annotated[
        list[str] | None, Option(help="For the bag, once for each; else those under test.")
    ] = None,
    true_pose: Annotated[bool, Option("--true-pose", help="Add the true pose to the bag.")] = False,
    distro: Annotated[
        str | None, Option(help=f"The bag's: {', '.join(DISTROS)}; {DEFAULT_DISTRO} by default.")
    ] = None,
    force: Force = False,
) -> None:
    """Write a recording as CSV, a row for each robot in each cycle, or as a ROS 2 bag."""
    if bag:
        if output or readings:
            raise InputError("--output and --readings are for CSV; leave them out with --bag")
        _export_bag(file, bag, robot or [], true_pose, distro or DEFAULT_DISTRO, force)
        return
    if robot or true_pose or distro or (output and output.suffix.lower() in (".bag", ".db3")):
        raise InputError("for a ROS 2 bag, name its folder with --bag")
    from simserver.recording.export import write_csv
    from simserver.recording.reader import open_replay

    check_outputs([output], [file], force)
    run = open_replay(file)
    if output is None:
        write_csv(run, sys.stdout, readings)
        return
    with writing(output, force) as raw, io.TextIOWrapper(raw, "utf-8", newline="") as table:
        write_csv(run, table, readings)


def _export_bag(
    file: Path, bag: Path, robots: list[str], true_pose: bool, distro: str, force: bool
) -> None:
    require("ros", "rosbags")
    from simagents.ros.bags import bag_files
    from simagents.ros.types import types_of
    from simserver.recording.bag import check_bag_target, write_bag
    from simserver.recording.bag_messages import bag_messages
    from simserver.recording.reader import is_mcap, read_recording

    types = types_of(distro)
    check_bag_target(bag, force)
    check_distinct(bag_files(bag), [file])
    if not is_mcap(file):
        raise InputError(
            "only an MCAP recording makes a bag: a log has no sensor mounts", file=file
        )
    write_bag(bag_messages(read_recording(file), types, robots, true_pose), types, bag, force)
