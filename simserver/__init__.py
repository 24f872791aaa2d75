"""A headless networked simulator for wheelchairs. The names listed here are the public ones."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simserver.engine.simulation import Simulation
    from simserver.experiments.falsify import falsify
    from simserver.runner.running import run_scenario
    from simserver.world.loading import load_world
    from simserver.world.world import World

__all__ = ["Simulation", "World", "falsify", "load_world", "run_scenario"]

_HOMES = {
    "falsify": "experiments.falsify",
    "run_scenario": "runner.running",
    "Simulation": "engine.simulation",
    "World": "world.world",
    "load_world": "world.loading",
}


def __getattr__(name: str) -> object:
    # Imported on first use, so that `simserver --help` does not wait for numba.
    if name not in _HOMES:
        raise AttributeError(f"module 'simserver' has no attribute {name!r}")
    return getattr(import_module(f"simserver.{_HOMES[name]}"), name)
