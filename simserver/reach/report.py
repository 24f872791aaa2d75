"""All that `simserver reach` finds out about one chair."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from simserver.reach import table, words
from simserver.reach.answer import Answer, Search, each_goal
from simserver.reach.crossings import unknown_layers
from simserver.reach.floor import Survey, survey
from simserver.reach.rooms import Visit, visits
from simserver.reach.shape import area_at
from simserver.reach.site import Site
from simserver.reach.widening import with_widenings


@dataclass(frozen=True)
class Report:
    answer: Answer
    goals: tuple[Answer, ...] = ()  # for each by itself, if there are several
    rooms: tuple[Visit, ...] = ()  # if there are no goals
    floor: Survey | None = None

    @property
    def is_yes(self) -> bool:
        return self.answer.reachable and all(visit.answer.reachable for visit in self.rooms)

    @property
    def verdict(self) -> str:
        return table.verdict(self.rooms) if self.rooms else words.verdict(self.answer)

    def as_text(self) -> list[str]:
        if self.rooms:
            return table.as_text(self.answer, self.rooms)
        return words.as_text(self.answer, self.floor, self.goals)

    def as_json(self) -> dict[str, Any]:
        facts = words.as_json(self.answer, self.floor, self.goals)
        return facts | table.as_json(self.answer, self.rooms) if self.rooms else facts


def report_on(site: Site, with_rooms: bool, doing: Callable[[str], None]) -> Report:
    """`doing` is told of each stage as it begins."""
    doing("Searching for the widest way")
    answer = Search(site, lambda: None).answer(site)
    doing("Trying wider doorways")
    report = Report(with_widenings(answer))
    if answer.problem == "start":
        return report
    if site.goals[1:]:
        doing("Trying each goal by itself")
        return replace(report, goals=tuple(map(with_widenings, each_goal(site))))
    if with_rooms and not site.goals:
        rooms: list[Visit] = []
        doing("Trying room 1")
        for visit in visits(site):
            rooms.append(visit)
            doing(f"Trying room {len(rooms) + 1}")
        return replace(report, rooms=tuple(rooms))
    return report


def with_floor(report: Report) -> Report:
    if report.answer.problem == "start":
        return report
    site = report.answer.site
    chair = area_at(site.body, site.start)
    unknown = [layer for layer in unknown_layers(site) if not layer.blocked.intersects(chair)]
    return replace(report, floor=survey(replace(site, layers=(*site.layers, *unknown))))
