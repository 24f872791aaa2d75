import math

from simprotocol import ConeReading, Gps, Measures, Pose, RobotState, RobotView
from simprotocol.messages.readings import Edge, Ticks
from simserver.viewer.readout import describe


def test_the_panel_shows_each_reading_that_came():
    view = RobotView("a", 1, 0, RobotState.RUNNING, Pose(0, 0))
    assert list(describe(view, Measures(0, ground=-1, collision=False)))[4:] == []
    cones, beacons = {3: ConeReading(0.4, 2.5)}, {0: None, 1: math.pi / 2}
    measures = Measures(
        *(0, cones, Gps(1, 2, None), 0.0, False, 0, beacons, (True, False), {0: (2.0, 1.5)}),
        *({0: 0.5}, {0: Edge(0.25, None)}, Ticks(4, -5), {}, {7: None}),
    )
    assert [line.replace("\u00a0", " ") for line in describe(view, measures)][3:] == [
        "Compass: 0°",
        "On target: 0",
        "Cones (m): 3: 2.50",
        "Beacons: 0: not visible  1: 90°",
        "GPS: 1.00, 2.00",
        "Line: 10",
        "Lasers: 0: 2 beams, the nearest 1.50 m",
        "Magnetometers (G): 0: 0.50",
        "Lane edges (m): 0: 0.250",
        "Encoders: 4, -5",
        "Tags: none",
        "Detects: 7",
    ]


def test_a_figure_that_rounds_to_zero_has_no_sign():
    view = RobotView("a", 1, 0, RobotState.RUNNING, Pose(-0.001, -0.001, -0.001))
    assert "-0" not in " ".join(describe(view, Measures(0, compass=-0.001)))
