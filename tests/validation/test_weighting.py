import numpy as np
import pytest

from simserver.judging.metrics.comfort import wd
from tests.judging.test_comfort import FREQUENCIES, SOUND, TABULATED, gain

pytestmark = pytest.mark.comparison


def test_comfort_weighting_against_the_standard(row):
    errors = abs(abs(wd(FREQUENCIES)) / TABULATED - 1)
    row(
        "Comfort: the weighting Wd",
        "ISO 2631-1's tabulated factors from 0.1 to 80 Hz, as others quote them",
        f"At most {errors[SOUND].max():.1%}, but {errors[~SOUND][0]:.0%} at 10 Hz,"
        " where the table seems misprinted",
    )
    for cycle_time in (0.1, 0.02):
        shares = [gain(FREQUENCIES[n], cycle_time) / TABULATED[n] for n in (7, 10, 13, 16)]
        row(
            f"`weighted_acceleration` at a cycle of {cycle_time} s",
            "Those factors, for sways of 0.5, 1, 2 and 4 Hz",
            "It reads " + ", ".join(f"{share:.0%}" for share in shares) + " of them",
        )
        sampled = np.sinc(FREQUENCIES[[7, 10, 13, 16]] * cycle_time) ** 2
        assert shares == pytest.approx(sampled, rel=0.02)
    assert errors[SOUND].max() < 0.005
