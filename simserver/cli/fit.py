"""`simserver fit`"""

import json
import math
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from simagents.ros.bags import bag_files, is_bag
from simprotocol.errors import InputError, advice, printable, quoted
from simserver.cli.options import Force
from simsupport.commandline import Json, number

_ORDERS, _MOTION = "Columns of the orders: one pair", "Columns of the motion: speeds or a pose"
_TOPICS = "Topics of a ROS bag, if it has several that fit"
_PICTURES = (".png", ".svg", ".pdf")


def _column(panel: str, help: str, *names: str) -> Any:
    return Option(*names, help=help, rich_help_panel=panel, metavar="COLUMN")


def _topic(help: str) -> Any:
    return Option(help=help, rich_help_panel=_TOPICS, metavar="TOPIC")


def fit(
    logs: Annotated[list[Path], Argument(help="CSV files, which may be gzipped, or ROS bags.")],
    time: Annotated[str | None, _column(_MOTION, "Seconds; the column time by default.")] = None,
    joy_forward: Annotated[str | None, _column(_ORDERS, "From -1 to 1.")] = None,
    joy_side: Annotated[str | None, _column(_ORDERS, "From -1 to 1; left is positive.")] = None,
    linear: Annotated[str | None, _column(_ORDERS, "The ordered speed, in m/s.")] = None,
    angular: Annotated[str | None, _column(_ORDERS, "The ordered turn, in rad/s.")] = None,
    left: Annotated[str | None, _column(_ORDERS, "A motor's power, from -1 to 1.")] = None,
    right: Annotated[str | None, _column(_ORDERS, "The other's.")] = None,
    speed: Annotated[str | None, _column(_MOTION, "In m/s.")] = None,
    turn_rate: Annotated[str | None, _column(_MOTION, "In rad/s; left is positive.")] = None,
    x: Annotated[
        str | None, _column(_MOTION, "Of the middle of the axle, in metres.", "--x")
    ] = None,
    y: Annotated[str | None, _column(_MOTION, "Likewise.", "--y")] = None,
    heading: Annotated[str | None, _column(_MOTION, "In radians.")] = None,
    orders: Annotated[str | None, _topic("Of Twist, TwistStamped or Joy.")] = None,
    motion: Annotated[str | None, _topic("Of Odometry, or of poses.")] = None,
    test: Annotated[
        list[Path] | None,
        Option(help="A log to judge the fit on; once for each. Else the last 30 % of each log."),
    ] = None,
    base: Annotated[
        str | None, Option(help="The bundled model that gives size and sensors; whill by default.")
    ] = None,
    out: Annotated[Path | None, Option(help="The chair file; chair.yaml by default.")] = None,
    plot: Annotated[Path | None, Option(help="The plot; a PNG beside that by default.")] = None,
    curve: Annotated[
        bool, Option("--curve", help="Fit only a motor curve, to one start at full power.")
    ] = False,
    cycle_time: Annotated[
        float, Option(help="Seconds; the cycle to judge at, or a curve's.", **number(0.001, 60))
    ] = 0.1,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Fit a chair to logs of orders and motion, and write its chair file.

    A flag takes COLUMN or COLUMN*FACTOR. With --curve, the log is a CSV file of one start at full
    power, with time and speed or time, x and y, and gives MaxSpeed and AccelerationCurve.
    """
    named = {
        **{"time": time, "joy-forward": joy_forward, "joy-side": joy_side},
        **{"linear": linear, "angular": angular, "left": left, "right": right},
        **{"speed": speed, "turn-rate": turn_rate, "x": x, "y": y, "heading": heading},
    }
    columns = {role: text for role, text in named.items() if text is not None}
    bags = {path for path in (*logs, *(test or ())) if is_bag(path)}
    if curve:
        if logs[1:] or bags or any((columns, orders, motion, test, base, out, plot)):
            raise InputError("--curve takes one CSV file, and no flag but --cycle-time and --json")
        _fit_curve(logs[0], cycle_time, as_json)
        return
    if columns and bags >= {*logs, *(test or ())}:
        raise InputError("a bag has topics and no columns; name them with --orders and --motion")
    if (orders or motion) and not bags:
        raise InputError("--orders and --motion name a bag's topics, and no log is a bag")
    if not (columns or bags):
        raise InputError(
            "name the columns of the orders and the motion, as simserver fit --help shows;"
            " for a motor curve from one start at full power, add --curve"
        )
    out = out or Path("chair.yaml")
    plot = plot or out.parent / f"{out.stem}.png"
    base = (base or "whill").lower()
    _check(logs, test or [], base, out, plot, force)

    from simagents.chairs import MODELS
    from simserver.calibration.bags import read_bag_ride
    from simserver.calibration.controller import fit_controller, fitted_chair, split, whole
    from simserver.calibration.logs import Ride, read_ride
    from simserver.calibration.output import chair_text, write_plot
    from simserver.calibration.trial import errors_of, try_chair
    from simsupport.files import writing

    def read(path: Path) -> Ride:
        return read_bag_ride(path, orders, motion) if path in bags else read_ride(path, columns)

    rides = [*map(read, logs)]
    if test:
        seen, unseen = [*map(whole, rides)], [whole(read(path)) for path in test]
    else:
        seen, unseen = map(list, zip(*map(split, rides), strict=True))
    figures = fit_controller(seen, MODELS[base])
    chair, text = fitted_chair(MODELS[base], figures), chair_text(base, figures)
    trials = [try_chair(chair, part, cycle_time) for part in unseen]
    errors = errors_of(trials)
    write_plot(trials, plot, force)
    with writing(out, force) as file:
        file.write(text.encode())
    if as_json:
        fitted = {name: figure._asdict() for name, figure in figures.items()}
        print(
            json.dumps(
                {
                    "chair": str(out),
                    "plot": str(plot),
                    "figures": fitted,
                    "errors": errors._asdict(),
                }
            )
        )
        return
    print(text)
    where = "the logs of --test" if test else "the last 30 % of each log's motion"
    print(f"On {where}, not fitted, at a cycle of {cycle_time:g} s:")
    print(
        f"  speed {errors.speed_rms:.3f} m/s rms,"
        f" turn rate {math.degrees(errors.turn_rms):.1f} degrees/s rms"
    )
    if errors.median is None or errors.p95 is None:
        print("  that part has no 3 s of travel, so the error in position is unknown")
    else:
        print(
            f"  position after 3 s: {100 * errors.median:.1f} cm at the median and"
            f" {100 * errors.p95:.1f} cm at p95, over {errors.windows} windows"
        )
    print(printable(f"wrote {out} and {plot}"))


def _check(
    logs: list[Path], tests: list[Path], base: str, out: Path, plot: Path, force: bool
) -> None:
    """All that can be refused before the work begins."""
    from simagents.chairs import MODELS
    from simsupport.outputs import check_outputs

    bases = [name for name, model in MODELS.items() if not model.drive]
    if base not in bases:
        raise InputError(f"--base cannot be {quoted(base)}; {advice(base, bases)}")
    for path in {path.resolve() for path in logs} & {path.resolve() for path in tests}:
        raise InputError("is fitted, so it cannot be a --test too", file=path)
    if out.suffix.lower() not in (".yaml", ".yml"):
        raise InputError("a chair file's name ends in .yaml", file=out)
    if plot.suffix.lower() not in _PICTURES:
        raise InputError(f"a plot's name ends in one of {', '.join(_PICTURES)}", file=plot)
    inputs = [file for log in (*logs, *tests) for file in bag_files(log)]
    check_outputs([out, plot], inputs, force)


def _fit_curve(log: Path, cycle_time: float, as_json: bool) -> None:
    from simserver.calibration.fit import fit_log

    found = fit_log(log, cycle_time)
    if as_json:
        print(json.dumps(found._asdict()))
    else:
        print(f'MaxSpeed="{found.max_speed:.3f}" AccelerationCurve="{found.curve:.3f}"')
        print(
            f"for a cycle of {cycle_time:g} s; rise time {found.rise_time:g} s,"
            f" residual {found.residual:g}"
        )
