"""Serves viewers the state of each cycle."""

from collections.abc import Iterator

from simprotocol import RobotState, View, encode
from simprotocol.messages.actions import Bye
from simprotocol.wire.layout import Phase
from simprotocol.wire.measures import write_news
from simprotocol.wire.parts import SAFE_DATAGRAM, split
from simserver.engine.data import Data
from simserver.server.client import Client
from simserver.server.clock import Clock
from simserver.server.details import DetailLog
from simserver.server.encoding import encode_readings, in_dialect
from simserver.server.roster import Roster
from simserver.server.views import robot_views

_PROBE_EVERY = 2.0
_HEADER_ROOM = 200


class Viewers:
    def __init__(self, data: Data, roster: Roster, details: DetailLog, clock: Clock) -> None:
        self._data, self._roster, self._clock = data, roster, clock
        self._frame, self._details = 0, details

    def show(self, clock: RobotState | None, phase: Phase, now: float) -> None:
        views: list[bytes] | None = None
        self._frame += 1
        for viewer in self._roster.viewers:
            wish = viewer.registration
            assert isinstance(wish, View)
            if now < viewer.due_at:
                continue
            if wish.rate:
                viewer.due_at = max(viewer.due_at + 1 / wish.rate, now)
            if views is None:
                members = self._data.members.values()
                views = robot_views(self._data, clock, members, self._roster.agents)
            if wish.batch:
                datagrams = [*self._readings(viewer, phase), *self._batches(views, clock)]
            else:
                datagrams = [self._alone(view) for view in views]
            if not datagrams and now - viewer.shown_at > _PROBE_EVERY:
                datagrams = [viewer.reply]  # Only sending shows that a viewer has gone.
            for datagram in datagrams:
                viewer.connection.send(datagram)
                viewer.shown_at = now

    def show_removal(self, id: int) -> None:
        self._data.retire(id)
        if self._roster.viewers:
            (view,) = robot_views(self._data, None, [self._data.members[id]], ())
            self.tell(self._alone(view))

    def tell(self, datagram: bytes) -> None:
        for viewer in self._roster.viewers:
            viewer.connection.send(datagram)

    def say_goodbye(self, phase: Phase, now: float) -> None:
        """The original's viewers know no <Bye/>, and learn it from the last frame alone."""
        for viewer in self._roster.viewers:
            viewer.due_at = now
        self.show(RobotState.FINISHED, phase, now)
        for viewer in 3 * self._roster.viewers:  # There will be no repeat to mend a loss.
            if getattr(viewer.registration, "batch", False) or not self._data.world.profile.indents:
                viewer.connection.send(encode(Bye()))

    def _alone(self, view: bytes) -> bytes:
        return in_dialect(view + b"\0", self._data.world.profile)

    def _batches(self, views: list[bytes], clock: RobotState | None) -> Iterator[bytes]:
        speed = f' Speed="{self._clock.multiple:.10g}"' if self._clock.multiple else ""
        head = (
            f'<Bodies Frame="{self._frame}" Time="{self._data.time}"{speed}'
            f' State="{clock or RobotState.RUNNING}" Count="{len(views)}" First="%d">%b</Bodies>\0'
        ).encode()
        first = size = 0
        for index, view in enumerate(views):
            if size + len(view) > SAFE_DATAGRAM - _HEADER_ROOM:
                yield head % (first, b"".join(views[first:index]))
                first, size = index, 0
            size += len(view)
        yield head % (first, b"".join(views[first:]))

    def _readings(self, viewer: Client, phase: Phase) -> Iterator[bytes]:
        for id in viewer.watched:
            if member := self._data.members.get(id):
                news = write_news(member.heard, (), member.neighbours)
                yield from split(encode_readings(self._data, member, phase, news) + b"\0")
                if viewer.wants_details:
                    yield from split(encode(self._details.of(id)))
