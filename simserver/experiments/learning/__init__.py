"""Scenarios as Gymnasium and PettingZoo environments. The names listed here are the public ones."""

from simsupport.extras import require

require("gym", "gymnasium", "pettingzoo")

import gymnasium  # noqa: E402

from simagents.policy import Policy  # noqa: E402
from simserver.experiments.learning.parallel import WheelchairParallelEnv  # noqa: E402
from simserver.experiments.learning.rewards import Outcome  # noqa: E402
from simserver.experiments.learning.single import WheelchairEnv  # noqa: E402
from simserver.experiments.learning.vector import WheelchairVectorEnv  # noqa: E402

__all__ = ["Outcome", "Policy", "WheelchairEnv", "WheelchairParallelEnv", "WheelchairVectorEnv"]

gymnasium.register(
    "simserver/Wheelchair-v0",
    entry_point=f"{__name__}:WheelchairEnv",
    vector_entry_point=f"{__name__}:WheelchairVectorEnv",
)
