"""How a recorder learns all that is done to a simulation."""

from typing import Protocol

from simprotocol import Actions


class Journal(Protocol):
    """It is told of the orders that a crowd gets in bulk only if it has `keeps_every_order`."""

    def note(self, event: str, id: int = 0, actions: Actions | None = None) -> None:
        """After `act`, or the method of `Data` that the event is named for.

        A server also notes a `lapse`: by the wall clock, a Real body's next pose ends a gap.
        """

    def before_step(self) -> None: ...
    def after_step(self) -> None: ...
