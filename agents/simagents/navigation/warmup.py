"""Compiles the navigation kernels before a clock runs."""

import numpy as np

from simagents.chairs import INTELLWHEELS
from simagents.navigation.clearance import gaps_to, least_room
from simagents.navigation.sightings import Sightings
from simagents.perception.edges import dots
from simprotocol import Briefing, ConeReading, Lab, Measures, Parameters
from simsupport.geometry import Outline
from simsupport.raster import OPEN_FLOOR


def _rehearse() -> None:
    sightings = Sightings(Briefing(INTELLWHEELS, Parameters(), Lab(1, 1)), OPEN_FLOOR)
    sightings.update((0.0, 0.0, 0.0), Measures(0, {0: ConeReading(1, 1)}), 0.0)
    outline = Outline.of(INTELLWHEELS)
    gaps_to(sightings.points, outline, (0.0, 0.0, 0.0))
    least_room(dots(sightings.points), outline, np.zeros((1, 3)))


SENSE_OF_ROOM = (_rehearse,)
