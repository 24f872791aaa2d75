"""Brings the page's events to one thread, in the order in which they came."""

from collections.abc import Callable, Mapping
from queue import SimpleQueue
from typing import Any

Job = Callable[[], object]


class Inbox(SimpleQueue[Job]):
    def calls(self, job: Job) -> Any:
        """A callback for the page. Only those that are coroutines keep their order."""

        async def post(_: object) -> None:
            self.put(job)

        return post

    def chooses(self, jobs: Mapping[str, Job]) -> Any:
        """A callback for a group of buttons that are named as the jobs are."""

        async def post(event: Any) -> None:
            self.put(jobs[event.target.value])

        return post
