"""A saved scenario running in a child process, with its viewer."""

import re
import sys
from pathlib import Path

from simserver.judging.result import STOPPED
from simsupport.programs import Program

_PATIENCE = 10  # seconds, for the child to stop by itself


class Trial:
    def __init__(self, path: Path) -> None:
        self.address = ""  # of the viewer, once it is up
        # -P, so that no file of the user's stands in for a module.
        command = [sys.executable, "-P", "-m", "simserver", "run", str(path.absolute())]
        command += ["--view", "--port", "0"]
        self._program = Program(command, on_line=self._hear)

    @property
    def is_running(self) -> bool:
        return not self._program.is_output_complete

    @property
    def report(self) -> str:
        """How it goes; at the end, the verdict."""
        lines = self._program.output.splitlines()
        if not self.is_running:
            starts = [n for n, line in enumerate(lines) if line.startswith(("PASS ", "FAIL "))]
            text = "\n".join(lines[max(starts, default=0) :])
            return "The run was stopped." if not text or STOPPED in text else text
        waits = [line for line in lines if line.startswith("waiting for an agent")]
        return "\n".join(["Running." if self.address else "Starting the run.", *waits])

    def stop(self) -> None:
        self._program.stop(_PATIENCE)
        self._program.wait_for_output(1)

    def _hear(self, program: Program, line: str) -> None:
        if found := re.match(r"the viewer is at (http://[\d.]+:\d+)$", line):
            self.address = found[1]
        elif line.startswith("the scenario has ended"):
            program.ask_to_end()  # It then prints its verdict.
