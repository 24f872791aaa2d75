"""A saved scenario running in a child process, with its viewer."""

import re
import sys
from pathlib import Path

from simsupport.programs import Program

_PATIENCE = 10  # seconds, for the child to stop by itself
_MOST_LINES = 500  # of a verdict


class Trial:
    def __init__(self, path: Path) -> None:
        self.address = ""  # of the viewer, once it is up
        self._verdict: list[str] = []
        name = f"./{path}" if str(path).startswith("-") else str(path)
        # -P, so that no file of the user's stands in for a module.
        command = [sys.executable, "-P", "-m", "simserver", "run", name]
        command += ["--view", "--port", "0"]
        self._program = Program(command, on_line=self._hear)

    @property
    def is_running(self) -> bool:
        return not self._program.is_output_complete

    @property
    def report(self) -> str:
        """How it goes; at the end, the verdict."""
        output = self._program.output
        if not self.is_running:
            return "\n".join(self._verdict) or f"The run ended without a verdict.\n{output}"
        waits = [line for line in output.splitlines() if line.startswith("waiting for an agent")]
        return "\n".join(["Running." if self.address else "Starting the run.", *waits])

    def stop(self) -> None:
        self._program.stop(_PATIENCE)
        self._program.wait_for_output(1)

    def _hear(self, program: Program, line: str) -> None:
        if found := re.match(r"the viewer is at (http://[\d.]+:\d+)$", line):
            self.address = found[1]
        elif line.startswith("the scenario has ended"):
            program.ask_to_end()  # It then prints its verdict.
        elif re.match(r"(PASS|FAIL|STOPPED) .*, seed \d+: ", line):
            self._verdict = [line]
        elif line.startswith("  ") and 0 < len(self._verdict) < _MOST_LINES:
            self._verdict.append(line)
