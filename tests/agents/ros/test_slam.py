"""MRPT's ICP SLAM, on the scans and odometry that rclpy gets from the bridge."""

import math
import shutil

import numpy as np
import pytest

from tests.agents.ros.test_rclpy import findings, judged, peer, write

pytestmark = pytest.mark.network

LASER_AHEAD = 0.7
BOXES = [4, 3.5, 10, 6.5], [6, 0, 6.5, 0.6], [13.2, 4, 14, 5], [7, 9.3, 8, 10], [0, 5, 0.5, 5.5]
SETTINGS = """
[ICP]
maxIterations = 80
corresponding_points_decimation = 1
ALFA = 0.8
thresholdDist = 0.3
thresholdAng_DEG = 5
smallestThresholdDist = 0.05
[MappingApplication]
rawlog_file = run.rawlog
rawlog_offset = 0
logOutput_dir = slam
LOG_FREQUENCY = 100000
SAVE_POSE_LOG = 0
SAVE_3D_SCENE = 0
CAMERA_3DSCENE_FOLLOWS_ROBOT = 0
SHOW_PROGRESS_3D_REAL_TIME = 0
localizationLinDistance = 0.01
localizationAngDistance = 1
insertionLinDistance = 1.0
insertionAngDistance = 45
minICPgoodnessToAccept = 0.4
matchAgainstTheGrid = 0
pointsMap_count = 1
"""


def carmen_line(time, fan, ranges, odom):
    first, last, step, far = fan
    x, y, heading = odom
    laser = x + LASER_AHEAD * math.cos(heading), y + LASER_AHEAD * math.sin(heading), heading
    ranges = [min(abs(each), far) for each in ranges]
    words = 0, first, last - first, step, far, 0.01, 0, len(ranges), *ranges, 0, *laser, *odom
    stamp = time * 1e12  # MRPT 2.5 divides by a million where it should multiply.
    return " ".join(map(str, ("ROBOTLASER1", *words, 0, 0, 0, 0, 0, stamp, "chair", stamp)))


@pytest.mark.skipif(not shutil.which("icp-slam"), reason="Debian's mrpt-apps is not installed")
def test_slam_ends_within_ten_centimetres_where_odometry_has_drifted(island):
    chair = {
        "command": peer("--lockstep --true-pose", "tour"),
        "body": {"encoders": {"slip": 0.1}},
        "goals": [[12, 2], [12, 8], [2, 8]],
    }
    lab = {"width": 14, "height": 10, "walls": [{"box": box} for box in BOXES]}
    result = judged(
        island, write(island, chair, lab=lab, seed=1)
    )  # The settings were chosen on seed 0.
    assert result["passed"], result
    rows, folder = findings(island), island.folder
    (folder / "run.log").write_text("".join(carmen_line(*row[:4]) + "\n" for row in rows))
    (folder / "slam.ini").write_text(SETTINGS)
    for words in (
        ("carmen2rawlog", "-q", "-i", "run.log", "-o", "run.rawlog"),
        ("icp-slam", "slam.ini"),
    ):
        done = island.run(*words)
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr

    *_, odom, truth = rows[-1]
    moved = np.subtract(truth[:2], (2, 2))  # It starts there, along x.
    drift = math.dist(odom[:2], moved)
    error = math.dist(np.loadtxt(folder / "slam" / "log_estimated_path.txt")[-1, 1:3], moved)
    print(f"odometry is {drift:.2f} m off, and SLAM {error:.3f} m, after {len(rows)} scans")
    assert drift > 0.5 and error < 0.1
