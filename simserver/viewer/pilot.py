"""A chair driven from a tab's keyboard. To the server it is an agent like any other."""

import threading
from contextlib import suppress
from dataclasses import replace

from simagents.shared import SharedControl
from simprotocol import Link, LinkError, Robot
from simserver.viewer.keys import Keys


class Pilot:
    def __init__(self, robot: Robot, host: str, port: int) -> None:
        self.keys = Keys(replace(robot, x=None, y=None, heading=None, timeout=0.5))
        self.is_shared, self.is_driving, self.id = True, True, 0
        self.status = "Getting ready"
        self._link = Link(self.keys.registration, host, port, patience=5)
        threading.Thread(target=self._drive, daemon=True).start()

    def release(self) -> None:
        """Stop the chair, and leave it standing for the next driver."""
        self.status, self.is_driving = "", False
        with suppress(OSError):
            self._link.send(b'<Actions LeftMotor="0" RightMotor="0"/>')
            self._link.close(leave=False)

    def _drive(self) -> None:
        try:
            helped = SharedControl(self.keys)
            with self._link as link:
                briefing = link.briefing()
                helped.prepare(briefing)
                run = None
                self.id, self.status = link.id, "Driving"
                for measures in link:
                    if run not in (None, measures.run):  # after a reset
                        helped.prepare(briefing)
                    run = measures.run
                    helped.is_on = self.is_shared
                    actions = helped.act(measures)
                    if self.is_driving:
                        self.status = "Shared control steps in" if helped.intervening else "Driving"
                        link.send(actions)
            why = "The run is over"
        except (LinkError, OSError) as error:
            why = str(error)
        self.status, self.is_driving = why if self.is_driving else "", False
