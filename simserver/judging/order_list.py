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

    They are kept as plain tuples, which Python's garbage collector need not visit.
    """

    def __init__(self, orders: Iterable[tuple[int, Actions]] = ()) -> None:
        self._cycles: list[int] = []
        self._rows: list[tuple[Any, ...]] = []
        for cycle, actions in orders:
            self.append(cycle, actions)

    def append(self, cycle: int, actions: Actions) -> None:
        self._cycles.append(cycle)
        self._rows.append(_values_of(actions.__dict__))

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        return self._cycles[index], Actions(*self._rows[index])

    def latest(self, *fields: str, until: float = math.inf) -> Actions | None:
        """The last that sets any of these fields, up to and with that cycle."""
        pick = itemgetter(*map(_FIELDS.index, fields))
        unset = pick((None,) * len(_FIELDS))
        rows = reversed(self._rows[: bisect_right(self._cycles, until)])
        return next((Actions(*row) for row in rows if pick(row) != unset), None)

    def drawing(self, until: float = math.inf) -> Sequence[Draw]:
        """The one that shows after that cycle's orders."""
        actions = self.latest("draw", until=until)
        return (actions and actions.draw) or ()

    def largest(self, field: str) -> float:
        """In size."""
        values = filter(None, map(itemgetter(_FIELDS.index(field)), self._rows))
        return float(max(map(abs, values), default=0))
