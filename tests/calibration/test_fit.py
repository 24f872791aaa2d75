import json
import random

import pytest
from pytest import approx

from simprotocol import InputError
from simserver.calibration.fit import fit_log
from simserver.cli.fit import fit


def speeds(rest=0):
    """Equation 4.4, with the real chair's figures."""
    return [0.0] * rest + [0.49 * (1 - 0.855**n) for n in range(60)]


@pytest.mark.parametrize("rest", [0, 25])
@pytest.mark.parametrize("noise", [0, 0.02])
def test_from_speeds(tmp_path, rest, noise):
    rng = random.Random(1)
    rows = [
        f"{100 * n};{v + rng.gauss(0, noise):.5f}".replace(".", ",")
        for n, v in enumerate(speeds(rest))
    ]
    (tmp_path / "log.csv").write_text("Run 1\nTime (ms);Speed (m/s)\n" + "\n".join(rows))
    found = fit_log(tmp_path / "log.csv", 0.1)
    assert (found.max_speed, found.curve) == approx((0.49, 0.855), abs=noise + 1e-4)
    assert found.rise_time == approx(1.4, abs=0.01 + 10 * noise)


def test_from_positions(tmp_path):
    sums = [sum(speeds(10)[: n + 1]) / 10 for n in range(70)]
    rows = [f"{n / 10},{3 + 0.6 * s},{2 - 0.8 * s}" for n, s in enumerate(sums)]
    (tmp_path / "log.csv").write_text("time,x,y\n" + "\n".join(rows))
    assert fit_log(tmp_path / "log.csv", 0.1)[:2] == approx((0.49, 0.855), abs=1e-3)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([(100 * n, v) for n, v in enumerate(speeds())], "milliseconds"),
        ([(n / 10, v) for n, v in enumerate(speeds() + [0] * 40)], "not one straight start"),
        ([(n / 10, v) for n, v in enumerate(speeds()[:9])], "longer run"),
        ([(n / 10, 0) for n in range(20)], "never moves"),
        ([(n % 10, 1) for n in range(20)], "log.csv:12: time must rise"),
    ],
)
def test_logs_that_cannot_be_fitted(tmp_path, rows, cause):
    (tmp_path / "log.csv").write_text("time,speed\n" + "\n".join(f"{t},{v}" for t, v in rows))
    with pytest.raises(InputError, match=cause):
        fit_log(tmp_path / "log.csv", 0.1)


def test_only_the_flag_chooses_the_curve(tmp_path, capsys):
    rows = [f"{n / 10},{v}" for n, v in enumerate(speeds())]
    (log := tmp_path / "log.csv").write_text("\n".join(["time,speed", *rows]))
    fit([log], curve=True, as_json=True)
    assert json.loads(capsys.readouterr().out)["curve"] == approx(0.855)
    with pytest.raises(InputError, match="add --curve"):
        fit([log])
    with pytest.raises(InputError, match="--curve takes one CSV file"):
        fit([log], curve=True, out=tmp_path / "chair.yaml")
