"""The small cases in ../shared, each of which has a known right outcome."""

import subprocess
from pathlib import Path

import pytest

from tests.helpers import SHARED, SIMSERVER, needs_shared


@needs_shared
@pytest.mark.slow
@pytest.mark.timeout(900)
@pytest.mark.parametrize(
    "group",
    ["files", "verdicts", "chairs", "people", "navigation", "theses", "hazards", "inputs", "homes"],
)
def test_the_shared_cases_hold(group):
    program = Path(SIMSERVER[0]).with_name("simserver")
    command = [SHARED / "tools/check-cases", SHARED / "cases" / group, "--", program]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
