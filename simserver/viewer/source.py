"""Where the viewer's frames come from: a server or a file."""

from collections.abc import Sequence
from typing import Protocol

import viser

from simprotocol import Lab, Parameters, Wall
from simserver.recording.frames import Frame
from simserver.viewer.marks import Contact
from simserver.viewer.overlays import Trails

SPEEDS = ("0.25", "0.5", "1", "2", "5", "10", "50")
MOST_CONTACTS = 100


class Source(Protocol):
    lab: Lab | None
    unmapped: Sequence[Wall]  # those of its walls that the agents were not told of, if known
    parameters: Parameters
    frame: Frame | None
    status: str
    verdict: str  # of the run that is shown, in words, if it has one
    trails: Trails
    contacts: Sequence[Contact]  # the latest ones up to the frame
    watched: Sequence[int]  # The viewer sets it.

    def update(self) -> None:
        """Called before each drawing."""

    def add_controls(self, gui: viser.GuiApi) -> None: ...
