"""A time limit for an agent."""

from simsupport.deadline import Deadline

__all__ = ["Deadline"]
