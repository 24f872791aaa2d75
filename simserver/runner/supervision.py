"""Runs agents' Python code in a thread that is watched, so that a crash or a hang fails the run."""

import ctypes
import os
import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from types import FrameType
from typing import TypeVar

from simagents.catalog import make_agent
from simagents.shared import Assisted
from simprotocol import Actions, Agent, Briefing, InputError, Measures
from simprotocol.client.agent import answer, prepare
from simserver.engine.motion.steering import check_actions
from simsupport.deadline import Deadline, Stopwatch

T = TypeVar("T")

STARTUP = 4  # times the agent timeout, for loading, preparing and joining

_NO_ORDERS = Actions()
# A traceback leaves out the server, and the modules that only make agents and call them.
_PLUMBING = {answer.__module__, make_agent.__module__, Assisted.__module__}
_MOST_FRAMES = 12


class AgentFailure(Exception):
    """The run cannot go on. Its text is for the user."""


class Supervisor:
    def __init__(self, timeout: float) -> None:
        self.timeout = timeout  # 0: none
        self.busy: tuple[str, float] | None = None  # who, and for how long at most
        self._watched: tuple[object, Deadline] = None, Deadline(0)
        self._thread: threading.Thread | None = None
        self._error: BaseException | None = None

    @contextmanager
    def calling(self, name: str, patience: float = 1) -> Iterator[None]:
        self.busy = name, patience * self.timeout
        try:
            yield
        except BaseException as error:  # sys.exit() too
            if isinstance(error, InputError) and patience > 1 and _is_ours(error):
                raise  # The scenario's fault rather than the agent's.
            raise self.crash(name, error) from None
        finally:
            self.busy = None

    def crash(self, name: str, error: BaseException) -> AgentFailure:
        frames = _users_frames(traceback.walk_tb(error.__traceback__))
        last = "".join(traceback.format_exception_only(error)).rstrip()
        # Noted at once: the run may end before this has unwound its thread.
        self._error = AgentFailure(f"{name}: the agent crashed:\n{frames}{last}")
        return self._error

    def start(self, work: Callable[[], object]) -> None:
        def guarded() -> None:
            try:
                work()
            except BaseException as error:
                self._error = error

        self._error, self._thread = None, threading.Thread(target=guarded, daemon=True)
        self._thread.start()

    def check(self, wait: float = 0) -> bool:
        """Whether the work goes on. Raises what it raised, or that it hangs."""
        if not (thread := self._thread):
            return False
        thread.join(wait)
        is_alive = thread.is_alive()
        if self._error:
            raise self._error
        if (busy := self.busy) and self._is_overdue(busy):
            innermost = sys._current_frames().get(thread.ident or 0)
            frames = _users_frames(reversed(list(traceback.walk_stack(innermost)))).rstrip()
            raise AgentFailure(
                f"{busy[0]}: the agent hangs; after {busy[1]:g} s it is at:\n{frames}"
            )
        return is_alive

    def _is_overdue(self, busy: tuple[str, float]) -> bool:
        if self._watched[0] is not busy:
            self._watched = busy, Deadline(busy[1], os.getpid())
        return self._watched[1].has_passed() and self.busy is busy

    def run(self, work: Callable[[], T]) -> T:
        results: list[T] = []
        self.start(lambda: results.append(work()))
        try:
            while self.check(0.05):
                pass
        finally:
            self.stop()
        return results[0]

    def stop(self, grace: float = 0) -> None:
        if thread := self._thread:
            thread.join(grace)
            if thread.is_alive():  # Python has no other way to end a loop in another thread.
                stop = ctypes.py_object(SystemExit)
                ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident or 0), stop)
                thread.join(0.2)


class Supervised:
    def __init__(
        self,
        agent: Agent,
        supervisor: Supervisor,
        blaming: Callable[[], AbstractContextManager[None]],
    ) -> None:
        self._agent, self._supervisor, self.registration = agent, supervisor, agent.registration
        self._blaming = blaming  # its place in the scenario
        self.is_over = False  # A server sends the last cycle too, which no run in-process shows.
        self.stopwatch = Stopwatch()

    def prepare(self, briefing: Briefing) -> None:
        with self._blaming(), self._supervisor.calling(self.registration.name, STARTUP):
            prepare(self._agent, briefing)

    def act(self, measures: Measures) -> Actions:
        """As within `calling`, which would take longer than a simple agent."""
        if self.is_over:
            return _NO_ORDERS
        supervisor, name = self._supervisor, self.registration.name
        supervisor.busy = name, supervisor.timeout
        try:
            self.stopwatch.start()
            actions = answer(self._agent, measures) or _NO_ORDERS
            self.stopwatch.stop(measures.time)
            # A server would ignore what it cannot use, and in lockstep wait for ever.
            check_actions(actions, self.registration)
        except BaseException as error:
            raise supervisor.crash(name, error) from None
        finally:
            supervisor.busy = None
        return actions if actions.time is None else replace(actions, time=None)


def _module_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))


def _is_ours(error: BaseException) -> bool:
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    return _module_of(frame).startswith("simagents.")


def _users_frames(frames: Iterable[tuple[FrameType, int]]) -> str:
    """From the agent's own code on. The frames come with their lines, the outermost first."""
    shown: list[tuple[FrameType, int]] = []
    for frame, line in frames:
        module, is_importer = _module_of(frame), frame.f_code.co_filename.startswith("<frozen")
        if module == __name__:
            shown.clear()
        elif not (module.startswith("simserver.") or module in _PLUMBING or is_importer):
            shown.append((frame, line))
    return "".join(traceback.StackSummary.extract(shown[-_MOST_FRAMES:]).format())
