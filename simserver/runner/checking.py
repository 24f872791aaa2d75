"""Checks a scenario without playing it, for `simserver check` and the editor."""

from dataclasses import replace

from simagents.needs import lacks
from simserver.runner.setup import Participant, Setup
from simserver.runner.supervision import Supervisor
from simserver.scenarios.loading import Scenario


def dry_run(scenario: Scenario) -> list[Participant]:
    """Sets it up, and logs a warning for whatever a bundled agent lacks."""
    if scenario.spec.is_empty:
        scenario.warn(("robots",), "it has no chair or person yet, so it cannot be run")
    everyone = Setup(scenario, 0, Supervisor(0), dry=True).participants
    for index, each in enumerate(everyone):
        given = replace(each.briefing, lab=scenario.world.lab)  # Paint need not be on its map.
        for lack in lacks(each.entry.agent or "", given):
            scenario.warn(("robots", index, "agent"), f"{each.entry.name}: {lack}")
    return everyone
