from functools import cache

import numpy as np
import pytest

from simagents.chairs import MODELS
from simserver.calibration.controller import fit_controller, fitted_chair, whole
from simserver.calibration.logs import progress, read_ride
from simserver.calibration.trial import errors_of, try_chair
from tests.helpers import SHARED, needs_shared

pytestmark = [pytest.mark.comparison, needs_shared]

RIDERS = (1, 2, 3)
COLUMNS = {"joy-forward": "joy_front", "joy-side": "joy_side"} | {
    name: f"odom_{name}" for name in ("x", "y", "heading")
}


@cache
def rides(*riders):
    paths = (p for n in riders for p in sorted(SHARED.glob(f"data/real/whill/s3_user{n}_*")))
    return [whole(read_ride(path, COLUMNS)) for path in paths]


@cache
def trials(rider, cycle_time):
    """Through the engine, with a chair that was fitted to the other riders."""
    return [try_chair(fitted_without(rider), part, cycle_time) for part in rides(rider)]


@cache
def fitted_without(rider):
    others = rides(*(other for other in RIDERS if other != rider))
    return fitted_chair(MODELS["whill"], fit_controller(others, MODELS["whill"]))


@pytest.mark.parametrize("cycle_time", [0.02, 0.1])
def test_whill_follows_unseen_riders(row, cycle_time):
    each = [errors_of(trials(rider, cycle_time)) for rider in RIDERS]
    pooled = errors_of([trial for rider in RIDERS for trial in trials(rider, cycle_time)])
    median, p95 = max(errors.median for errors in each), max(errors.p95 for errors in each)
    row(
        f"`whill` at a cycle of {cycle_time} s: position after 3 s, open loop",
        "WHILL logs of three riders, each played on a fit to the other two",
        f"Median {100 * pooled.median:.1f} cm, p95 {100 * pooled.p95:.0f} cm;"
        f" at worst for one rider, {100 * median:.1f} and {100 * p95:.0f} cm",
    )
    assert median < 0.08 and p95 < 0.28


def test_whill_stops_as_the_real_chair(row):
    stops = []
    for (ride, _, _), poses in (trial for rider in RIDERS for trial in trials(rider, 0.02)):
        stick, ways = ride.orders[:, 0], [progress(each)[:, 0] for each in (ride.poses, poses)]
        for n in np.flatnonzero((stick[:-80] > 0.9) & (stick[1:-79] <= 0.9)):
            is_let_go, is_fast = (
                not stick[n + 15 : n + 60].any(),
                ways[0][n] - ways[0][n - 10] > 0.15,
            )
            stops += (
                [[way[n : n + 75].max() - way[n] for way in ways]] if is_let_go and is_fast else []
            )
    real, simulated = np.mean(stops, axis=0)
    row(
        "`whill`: the way to rest once the joystick is let go",
        f"The {len(stops)} such stops from over 0.75 m/s in those logs, with the same fits",
        f"A mean of {simulated:.2f} m against {real:.2f} m",
    )
    assert simulated == pytest.approx(real, rel=0.1)


def test_the_bundled_whill_is_the_fit_to_all_three():
    bundled = vars(MODELS["whill"].controller) | {"max_speed": MODELS["whill"].max_speed}
    for name, figure in fit_controller(rides(*RIDERS), MODELS["whill"]).items():
        assert bundled[name] == pytest.approx(figure.value, rel=0.03, abs=0.005), name
