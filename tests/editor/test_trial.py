"""Run, as a real child process."""

import pytest

from simserver.editor.trial import Trial
from tests.helpers import until


@pytest.mark.slow
def test_a_run_ends_with_its_verdict(tmp_path):
    path = tmp_path / "short.yaml"
    path.write_text(
        "version: 1\nlab: {width: 9, height: 9}\ntime_limit: 0.2\n"
        "robots: [{name: box, start: [2, 2], goals: [[6, 2]]}]\n"
    )
    trial = Trial(path)
    try:
        until(lambda: not trial.is_running)
    finally:
        trial.stop()
    assert trial.report.startswith("FAIL ")
    assert "box: did not reach the goal (6, 2); it ended 4.00 m away" in trial.report
