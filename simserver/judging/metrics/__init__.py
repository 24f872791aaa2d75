"""How each metric is measured, from the truth about one robot."""

from simserver.judging.metrics import (
    balance,
    claims,
    comfort,
    effort,
    hazards,
    poses,
    progress,
    safety,
    surfaces,
)

MEASURES = (
    safety.MEASURES
    | balance.MEASURES
    | hazards.MEASURES
    | poses.MEASURES
    | progress.MEASURES
    | comfort.MEASURES
    | claims.MEASURES
    | surfaces.MEASURES
    | effort.MEASURES
)
