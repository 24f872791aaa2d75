"""Crowds in corridors, against the runs of Jülich's HERMES project and Weidmann's curve."""

import numpy as np
import pytest

from simserver import run_scenario
from tests.helpers import SHARED, exact, needs_shared

pytestmark = pytest.mark.comparison

# People to the square metre, and their speed, in the five one-way runs `uo`.
JUELICH = {0.5: 1.33, 1.15: 1.16, 1.64: 0.97, 2.09: 0.60, 2.44: 0.42}


# With the default spread of wanted speeds the bounds are missed, and the table shows by how much.
_HELD_UP = pytest.mark.xfail(
    reason="the quick overtake the slow too seldom", strict=True, raises=AssertionError
)
deviations = pytest.mark.parametrize("deviation", [0, pytest.param(0.26, marks=_HELD_UP)])


def weidmann(density):
    return 1.34 * (1 - np.exp(-1.913 * (1 / density - 1 / 5.4)))


def corridor(folder, width, density, streams, deviation):
    """60 m are filled evenly. The middle 16 m are measured, before the ends make themselves felt.

    A stream is the x that it goes to, and the two y between which it starts and ends.
    Returns the density and the mean speed along the corridor, over three seeds.
    """
    count = round(density * width * 60 / len(streams))
    crowds = [
        f"{{name: to{end}, count: {count}, loop: false, speed_deviation: {deviation},"
        f" areas: [[50, {low}, 110, {high}], [{end}, {low}, {end + 2}, {high}]]}}"
        for end, low, high in streams
    ]
    text = (
        f"version: 1\nlab: {{width: 160, height: {width}}}\ntime_limit: 18\n"
        f"crowds: [{', '.join(crowds)}]"
    )
    (folder / "s.yaml").write_text(exact(text))
    runs = []
    for seed in range(3):
        result = run_scenario(folder / "s.yaml", seed)
        assert not any(crowd["collisions"] for crowd in result.crowds.values())
        tracks = result.record.tracks
        x = np.array([track.poses[80::10, 0] for track in tracks])
        ahead = np.array([[-1 if track.crowd == "to0" else 1] for track in tracks])
        inside = abs((x[:, 1:] + x[:, :-1]) / 2 - (84 if len(streams) == 1 else 80)) < 8
        runs.append((inside.sum(axis=0).mean() / (16 * width), (np.diff(x) * ahead)[inside].mean()))
    return np.mean(runs, axis=0)


@deviations
def test_speed_against_density(row, tmp_path, deviation):
    speeds, misses = [], []
    for density, real in JUELICH.items():
        found, speed = corridor(tmp_path, 1.8, density, [(158, 0, 1.8)], deviation)
        assert found == pytest.approx(density, rel=0.12)
        low, high = sorted((real, weidmann(density)))
        speeds.append(speed)
        misses.append(max(low - speed, speed - high, 0))
    row(
        f"Walkers one way along a corridor 1.8 m wide, wanting 1.34 ± {deviation} m/s",
        "The band between Jülich's `uo` runs (1.33, 1.16, 0.97, 0.60, 0.42 m/s) and Weidmann's"
        " curve (1.30, 0.98, 0.74, 0.58, 0.47), at 0.5, 1.15, 1.64, 2.09 and 2.44 people / m²."
        " Three parameters were [fitted](model.md#walkers) to that curve, in another corridor",
        ", ".join(f"{speed:.2f}" for speed in speeds)
        + f" m/s: at most {max(misses):.2f} outside the band",
    )
    assert max(misses) < 0.1


def real_two_way():
    """In the middle 4 m of the corridor, while it is at least half as full as it gets."""
    table = np.loadtxt(SHARED / "data/real/pedestrians/hermes/bo-360-090-090.txt.gz")
    table = table[np.lexsort((table[:, 1], table[:, 0]))]
    now, later = table[:-16], table[16:]  # a second apart
    inside = (now[:, 0] == later[:, 0]) & (abs(now[:, 3] + later[:, 3]) / 2 < 200)
    frames, speeds = now[inside, 1].astype(int), abs(later - now)[inside, 3] / 100
    counts = np.bincount(frames)
    is_steady = counts >= counts.max() / 2
    return counts[is_steady].mean() / (4 * 3.6), speeds[is_steady[frames]].mean()


@needs_shared
@deviations
def test_two_way_flow(row, tmp_path, deviation):
    density, real = real_two_way()
    _, apart = corridor(tmp_path, 3.6, density, [(0, 1.8, 3.6), (158, 0, 1.8)], deviation)
    _, mixed = corridor(tmp_path, 3.6, density, [(0, 0, 3.6), (158, 0, 3.6)], deviation)
    row(
        f"Walkers both ways along a corridor 3.6 m wide, wanting 1.34 ± {deviation} m/s",
        f"Jülich's run `bo-360-090-090`: {real:.2f} m/s at {density:.2f} people / m²,"
        " with each stream on its own side",
        f"{apart:.2f} m/s if they start on their own sides too; {mixed:.2f} if they start mixed",
    )
    assert apart == pytest.approx(real, abs=0.2)
    assert mixed > real / 2  # They do not jam.
