"""All that one agent ordered in a run."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import Any

from simprotocol import Actions, Draw

_FIELDS = tuple(Actions.__dataclass_fields__)
_values_of = itemgetter(*_FIELDS)


class OrderList(Sequence[tuple[int, Actions]]):
    """Each with the cycle that it answered.

    Their fields stand in one flat list. An object for each would set off the garbage collector.
    """

    def __init__(self, orders: Iterable[tuple[int, Actions]] = ()) -> None:
        self._cycles: list[int] = []
        self._values: list[Any] = []
        for cycle, actions in orders:
            self.append(cycle, actions)

    def append(self, cycle: int, actions: Actions) -> None:
        self._cycles.append(cycle)
        self._values += _values_of(actions.__dict__)

    def __len__(self) -> int:
        return len(self._cycles)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        start = range(len(self))[index] * len(_FIELDS)
        return self._cycles[index], Actions(*self._values[start : start + len(_FIELDS)])

    def latest(self, *fields: str, until: float = math.inf) -> Actions | None:
        """The last that sets any of these fields, up to and with that cycle."""
        columns = [_FIELDS.index(field) for field in fields]
        for index in reversed(range(bisect_right(self._cycles, until))):
            for column in columns:
                if self._values[index * len(_FIELDS) + column] is not None:
                    return self[index][1]  # type: ignore[no-any-return]
        return None

    def drawing(self, until: float = math.inf) -> Sequence[Draw]:
        """The one that shows after that cycle's orders."""
        actions = self.latest("draw", until=until)
        return (actions and actions.draw) or ()

    def largest(self, field: str) -> float:
        """In size."""
        values = filter(None, self._values[_FIELDS.index(field) :: len(_FIELDS)])
        return float(max(map(abs, values), default=0))
