"""A child program is heard, and nothing of it outlives `stop`."""

import signal
import sys

import psutil
import pytest

from simprotocol import InputError
from simsupport.programs import Program
from tests.helpers import PATIENCE, until

DEAF_FAMILY = """
import signal, subprocess, sys, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
child = subprocess.Popen(["sleep", "600"], start_new_session={leaves_group})
print(child.pid, flush=True)
time.sleep({lifetime})
"""


def python(code, **options):
    return Program([sys.executable, "-c", code], **options)


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_every_line_is_heard_and_the_last_are_kept():
    heard = []
    code = (
        "import os\nfor n in range(99): os.write(1, b'%d\\n' % n)\nos.write(2, b'a\\xff')\nexit(3)"
    )
    program = python(code, on_line=lambda _, line: heard.append(line))
    program.wait(PATIENCE)
    program.wait_for_output(PATIENCE)
    assert heard == [*map(str, range(99)), "a\ufffd"]
    assert (program.status, program.output.split()) == (3, heard[-30:])


def test_it_may_clean_up_when_asked_to_end():
    code = """
import signal, time
signal.signal(signal.SIGINT, lambda *_: exit("tidy"))
print("ready", flush=True)
time.sleep(600)
"""
    program = python(code)
    until(lambda: program.output)
    program.stop(PATIENCE, signal.SIGINT)
    program.wait_for_output(PATIENCE)
    assert program.output == "ready\ntidy"


@pytest.mark.parametrize(("leaves_group", "lifetime"), [(False, 600), (True, 600), (False, 0)])
def test_what_does_not_end_is_killed(leaves_group, lifetime):
    program = python(DEAF_FAMILY.format(leaves_group=leaves_group, lifetime=lifetime))
    until(lambda: program.output and (lifetime or program.status is not None))
    child = int(program.output)
    assert is_alive(child)
    program.stop(0.05)
    assert program.status == (-signal.SIGKILL if lifetime else 0)
    until(lambda: not is_alive(child))


def test_a_missing_program_is_named():
    with pytest.raises(InputError, match='"no-such-program" cannot be started: No such file'):
        Program(["no-such-program"])
