"""The name by which `hardware/matching.py` imports the known map."""

from simagents.perception.known_map import KnownMap as Barriers

__all__ = ["Barriers"]
