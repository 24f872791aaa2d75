"""A datagram as text."""

from simprotocol.binding.markup import to_text

__all__ = ["to_text"]
