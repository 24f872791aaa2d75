"""One picture of a run: its verdict, its map, its events, and charts over time."""

import textwrap
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from simprotocol.errors import InputError, printable
from simserver.judging.outcome import EventJson
from simserver.judging.result import Result
from simserver.reports.run_map import BUMPS, badge, colour_of, draw_run
from simserver.reports.traces import Run, Trace, run_of_result
from simsupport.jit import Array

_COLOURS = ("#1f62c4", "#0f8f8f", "#8a4b08", "#6b7a10", "#5a4fcf", "#2d3748")
_MILD = ("goal", "near_miss", "stall")
_MOST_EVENTS = 10
_MOST_CAUSES = 4
_WIDTH = 12.0  # inches
_LINE = 0.22
_MARGIN = 1.3  # metres around what happened
_CLOSE = 2.0  # and around the place of the cause, in the close-up
_ROOMY = 2.0  # More clearance than this is off the chart.


def format_of(path: Path) -> str:
    """The kind of picture that a file's ending asks for."""
    if (kind := path.suffix[1:].lower()) not in ("png", "svg", "pdf"):
        raise InputError("give the picture the ending .png, .svg or .pdf", file=path)
    return kind


def write_picture(result: Result, file: IO[bytes], format: str = "png") -> None:
    """Draw a result, with its record, to a binary file as "png", "svg" or "pdf"."""
    write_run(run_of_result(result), file, format)


def write_run(run: Run, file: IO[bytes], format: str) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # A name may be in any script.
        draw(run).savefig(file, format=format, dpi=110)


def draw(run: Run) -> Figure:
    followed = dict(zip(_followed(run), _COLOURS, strict=False))
    events, left_out = _chosen_events(run, followed)
    causes = _causes(run)
    charts = 2 + any((trace.tilts > 0).any() for trace in followed)
    heights = {"head": 0.35 + _LINE * len(causes)}
    if run.traces:
        moment, place = _decisive(run, list(followed), events)
        box = _extent(run, followed, events)
        width, height = box[1] - box[0]
        is_close = place is not None and max(width, height) > 6 * _CLOSE
        across = _WIDTH - (5 if is_close else 1)
        heights["map"] = float(np.clip(across * height / width, 3.8 if is_close else 2, 5.5)) + 1
        heights |= {"events": _LINE * 1.15 * (len(events) + bool(left_out))} if events else {}
        heights |= {"charts": 1.0 + 0.9 * charts} if followed else {}
    figure = Figure((_WIDTH, sum(heights.values()) + 0.2), layout="constrained")
    panels = figure.subfigures(len(heights), squeeze=False, height_ratios=list(heights.values()))
    parts = dict(zip(heights, panels.flat, strict=True))

    def write(part: str, inches: float, text: str, x: float = 0.02, **style: object) -> None:
        y = 1 - inches / heights[part]
        parts[part].text(x, y, printable(text), va="center", parse_math=False, **style)

    colour = {"PASS": "#22874b", "FAIL": "#d61f1f"}.get(run.outcome.title[:4], "black")
    write("head", 0.18, run.outcome.title, size=13, weight="bold", color=colour)
    for row, line in enumerate(causes):
        write("head", 0.46 + _LINE * row, line, size=10.5)
    if not run.traces:
        return figure

    maps = parts["map"].subplots(
        1, 1 + is_close, squeeze=False, width_ratios=[7, 4][: 1 + is_close]
    )
    for axes in maps.flat:
        draw_run(axes, run, followed, events, moment)
    maps[0, 0].set(xlim=box[:, 0], ylim=box[:, 1])
    if is_close and place is not None:
        low, high = place - _CLOSE, place + _CLOSE
        maps[0, 1].set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), ylabel="")
        maps[0, 1].locator_params(nbins=5)
        maps[0, 1].set_title(f"Close-up at {round(moment * run.cycle_time, 3):g} s", size=10)
        maps[0, 0].add_patch(Rectangle(tuple(low), *(high - low), fill=False, ls=":", zorder=5))
    handles, labels = maps[0, 0].get_legend_handles_labels()
    keys = dict(zip(labels, handles, strict=True))
    legend = parts["map"].legend(
        keys.values(), keys, loc="outside lower center", ncols=5, frameon=False, fontsize=9
    )
    for text in legend.get_texts():
        text.set_parse_math(False)

    for row, event in enumerate(events):
        inches = _LINE * 1.15 * (row + 0.5)
        write("events", inches, str(row + 1), 0.03, **badge(event))
        line = textwrap.shorten(f"{event['robot']}: {event['text']}", 160, placeholder=" …")
        write("events", inches, line, 0.045, size=9)
    if left_out:
        write("events", heights["events"] - 0.1, f"and {left_out} more", 0.045, size=9)
    if followed:
        _chart(parts["charts"].subplots(charts, sharex=True), run, followed, events)
    return figure


def _followed(run: Run) -> list[Trace]:
    """Those that failed; or else those under test; or else those that got anywhere."""
    outcome = run.outcome
    blamed = [
        trace
        for trace in run.traces
        if any(failure.startswith(f"{trace.body.name}: ") for failure in outcome.failures)
    ]
    subjects = [trace for trace in run.traces if trace.body.id in outcome.ways]
    bumped = {event["robot"] for event in outcome.events if event["kind"] in BUMPS}
    moving = [trace for trace in run.traces if trace.travels]
    moving = [trace for trace in moving if trace.body.kind != "Person"] or moving
    moving.sort(key=lambda trace: trace.body.name not in bumped)
    return [trace for trace in blamed if trace in subjects] or subjects or moving


def _is_cause(run: Run, event: EventJson) -> bool:
    return any(
        failure.startswith(f"{event['robot']}: ") and event["text"] in failure
        for failure in run.outcome.failures
    )


def _chosen_events(run: Run, followed: Mapping[Trace, str]) -> tuple[list[EventJson], int]:
    """The gravest in the order of time, and how many others there are."""
    names = {trace.body.name for trace in followed}
    events = [e for e in run.outcome.events if e["robot"] in names or _is_cause(run, e)]
    events.sort(key=lambda e: (not _is_cause(run, e), e["kind"] in _MILD))
    return sorted(events[:_MOST_EVENTS], key=lambda e: e["time"]), len(events[_MOST_EVENTS:])


def _causes(run: Run) -> list[str]:
    """The failures' sentences, without their tables."""
    sentences = [
        line for text in run.outcome.failures for line in text.split("\n") if line[:1].strip()
    ]
    lines = [
        line
        for sentence in sentences[:_MOST_CAUSES]
        for line in textwrap.wrap(sentence, 145, subsequent_indent="    ", max_lines=3)
    ]
    return lines + [f"and {len(sentences) - _MOST_CAUSES} more"] * (len(sentences) > _MOST_CAUSES)


def _decisive(
    run: Run, followed: Sequence[Trace], events: Sequence[EventJson]
) -> tuple[int, Array | None]:
    """The cycle at which to show everyone else, and the place that deserves a close look."""
    for event in [e for e in events if _is_cause(run, e)] + [
        e for e in events if e["kind"] in BUMPS
    ]:
        return round(event["time"] / run.cycle_time), np.array([event["x"], event["y"]])
    trace = (followed or run.traces)[0]
    last = int(trace.present[-1]) if trace.ended is None else trace.ended
    return last, trace.poses[last, :2] if run.outcome.failures else None


def _extent(run: Run, followed: Mapping[Trace, str], events: Sequence[EventJson]) -> Array:
    """Two corners of what happened, or of the floor where that is hardly more."""
    floor = np.reshape(run.lab.bounds, (2, 2)) + np.array([[-0.15], [0.15]])
    places = [trace.poses[trace.present, :2] for trace in followed]
    places += [np.array([[event["x"], event["y"]]]) for event in events]
    for goal in (goal for t in followed for goal in run.outcome.goals.get(t.body.id, ())):
        places.append(np.add((goal.x, goal.y), [[-goal.radius], [goal.radius]]))
    if not followed or len(_followed(run)) > len(followed):
        return floor  # type: ignore[no-any-return]
    points = np.vstack(places)
    low, high = points.min(axis=0), points.max(axis=0)
    margin = np.maximum(_MARGIN, (max(*(high - low), 6) / 2 - (high - low)) / 2)
    is_near = np.abs([low - floor[0], high - floor[1]]) < margin + 1.5
    box = np.where(is_near, floor, [low - margin, high + margin])
    return np.array([np.minimum(box[0], low - 0.15), np.maximum(box[1], high + 0.15)])


def _chart(
    charts: Sequence[Axes], run: Run, followed: Mapping[Trace, str], events: Sequence[EventJson]
) -> None:
    """Speed, clearance and, if there is a third, tilt."""
    speed, clearance = charts[:2]
    least = []
    for trace, colour in followed.items():
        times, gaps = np.arange(len(trace.poses)) * run.cycle_time, run.clearance(trace)
        ended = len(times) if trace.ended is None else trace.ended
        least.append(np.nanmin(gaps))
        tilts = np.append(np.degrees(trace.tilts), np.full(len(times), np.nan))[: len(times)]
        for axes, values in zip(charts, (trace.speeds(run.cycle_time), gaps, tilts), strict=False):
            axes.plot(times[: ended + 1], values[: ended + 1], color=colour, linewidth=1.3)
            axes.plot(times[ended:], values[ended:], ":", color=colour, linewidth=1.8)
    for axes in charts:
        axes.axhline(0, color="#a0aec0", linewidth=0.6, zorder=0)
        axes.margins(x=0.01)
        for event in events:
            axes.axvline(event["time"], color=colour_of(event), linewidth=0.8)
            if seconds := event.get("seconds"):
                span = event["time"], event["time"] + seconds
                axes.axvspan(*span, color=colour_of(event), alpha=0.1)
    place, apart = -np.inf, np.ptp(speed.get_xlim()) / 50
    for number, event in enumerate(events, 1):
        place = max(event["time"], place + apart)  # so that no number hides another
        speed.text(place, 1.08, str(number), transform=speed.get_xaxis_transform(), **badge(event))
    top = min(clearance.get_ylim()[1], max(_ROOMY, 2 * min(least)))
    speed.set(ylabel="speed\n(m/s)")
    clearance.set(ylabel="clearance\n(m)", ylim=(-top / 20, top))
    for axes in charts[2:]:
        axes.set(ylabel="tilt\n(°)")
    charts[-1].set(xlabel="time (s)")
