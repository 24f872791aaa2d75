"""What is measured of each robot, from the engine's truth. docs/metrics.md defines each."""

from simserver.experiments.metrics import comfort, findings, progress, safety
from simserver.experiments.metrics.track import Metric

METRICS: dict[str, Metric] = safety.METRICS | progress.METRICS | comfort.METRICS | findings.METRICS
