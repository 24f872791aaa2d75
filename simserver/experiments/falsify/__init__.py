"""Searches for conditions under which a controller fails, and hands back the simplest."""

from simserver.experiments.falsify.finding import Finding
from simserver.experiments.falsify.running import falsify

__all__ = ["Finding", "falsify"]
