"""An agent that is another program."""

import os
import sys
from pathlib import Path

from simserver.runner.setup import Participant
from simserver.runner.supervision import AgentFailure
from simserver.scenarios.loading import command_words
from simsupport.programs import Program


class Command:
    def __init__(self, participant: Participant, folder: Path, host: str, port: int) -> None:
        self.participant = participant
        facts = {
            "host": host,
            "port": str(port),
            "id": str(participant.id),
            "name": participant.entry.name,
        }
        words = command_words(participant.entry.command or "")
        for key, value in facts.items():
            words = [word.replace(f"{{{key}}}", value) for word in words]
        environment = os.environ | {f"SIMSERVER_{key.upper()}": text for key, text in facts.items()}
        environment["SIMSERVER_SUPERVISED"] = "1"  # Its links then outwait a Ctrl-Z of ours.
        # `python` and `simagent` are then those of this installation.
        environment["PATH"] = os.pathsep.join(
            [str(Path(sys.executable).parent), os.environ.get("PATH", "")]
        )
        self._program = Program(words, folder=folder, environment=environment)
        self.pid = self._program.pid

    @property
    def has_exited(self) -> bool:
        return self._program.status is not None

    def check(self, wait: float = 0) -> None:
        self._program.wait(wait)
        if status := self._program.status:
            raise self.failure(f"exited with status {status}")

    def failure(self, what: str) -> AgentFailure:
        self._program.wait_for_output(0.2)
        output = self._program.output
        tail = f"; its last output:\n{output}" if output else ""
        return AgentFailure(f"{self.participant.entry.name}: the command {what}{tail}")

    def close(self, grace: float) -> None:
        """Let it end by itself first, so that it can write its files."""
        self._program.wait(grace)
        self._program.stop(grace=1)
