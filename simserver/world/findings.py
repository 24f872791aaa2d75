"""What a reader made of a file: the lab, and whatever it left out or doubts."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from shapely.geometry.base import BaseGeometry

from simprotocol import Lab
from simprotocol.errors import printable

log = logging.getLogger(__name__)

Shapes = dict[str, list[BaseGeometry]]  # in metres, under a few words that say what they are


@dataclass(frozen=True)
class Findings:
    lab: Lab
    warnings: Sequence[str] = ()
    omissions: Callable[[], Shapes] = dict  # These two are worked out only for a picture.
    layers: Callable[[], Shapes] = dict

    def warn(self, path: Path) -> None:
        for warning in self.warnings:
            log.warning("%s", printable(f"{path}: {warning}"))
