"""A failure shows the agent's own frames, and none of the code that calls it."""

import re

import pytest

from tests.runner.test_controllers import AS_CLASS, run


@pytest.mark.parametrize("udp", [False, True])
@pytest.mark.parametrize(
    ("statement", "functions"),
    [
        ("1 / 0", ["act"]),
        ("while True: pass", ["act"]),
        ("return 1", []),
        ("import absent", ["act"]),
    ],
)
def test_only_the_agents_frames_are_shown(tmp_path, statement, functions, udp):
    timeout = {"agent_timeout": 1} if "while" in statement else {}
    (failure,) = run(tmp_path, AS_CLASS, statement, udp, **timeout).failures
    assert re.findall(r'File ".*", line \d+, in (\S+)', failure) == functions


def test_an_error_on_loading_shows_no_frame_of_the_loader(tmp_path):
    statement = "pass\n        return None\nraise KeyError\nif False:\n    def rest():"
    (failure,) = run(tmp_path, AS_CLASS, statement).failures
    assert re.findall(r'File ".*/(.*)", line \d+, in (\S+)', failure) == [("mine.py", "<module>")]


def test_a_users_folder_may_have_the_name_of_our_package(tmp_path):
    (folder := tmp_path / "simagents").mkdir()
    statement = "pass\n        return None\n    def prepare(self, briefing):\n"
    statement += "        raise simprotocol.InputError('mine')"
    (failure,) = run(folder, AS_CLASS, statement).failures
    assert "the agent crashed" in failure and "InputError: mine" in failure
