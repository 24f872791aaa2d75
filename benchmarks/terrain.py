"""How the bundled agents do on the terrain courses. It rewrites that table in docs/courses.md."""

import re
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product
from pathlib import Path

from simserver.engine.warmup import compile_engine
from simserver.runner.running import play
from simserver.scenarios.loading import load_scenario, with_model
from simserver.world.bundled import suite

ROOT = Path(__file__).parents[1]
CHAIRS = {"whill": "W", "rear-drive": "R", "mid-drive": "M", "front-drive": "F"}
DRIVERS = {  # the agent, and whether it has shared control
    "`navigate`": ("navigate", False),
    "`window`": ("window", False),
    "`joystick`": ("joystick", False),
    "`joystick`, shared control": ("joystick", True),
    "told the route, shared control": (None, True),
}
_GRAVEST_FIRST = {"falls": "falls", "tips": "tips", "collisions": "hits"}


def outcome(run: tuple[str, str, str]) -> str:
    course, driver, chair = run
    scenario, (agent, is_shared) = with_model(load_scenario(course), chair), DRIVERS[driver]
    change: dict[str, object] = {
        "agent": agent,
        "assistance": "shared_control" if is_shared else None,
    }
    if agent != scenario.spec.robots[0].agent:
        change["options"] = {}
    if not agent:
        name = "LooksDown" if course.endswith("stairwell") else "ToldRoute"
        change["agent"] = f"{ROOT / 'tests/scenarios/told_route.py'}:{name}"
        change["options"] = {"course": course.partition("/")[2]}
    robots = [scenario.spec.robots[0].model_copy(update=change)]
    result = play(replace(scenario, spec=scenario.spec.model_copy(update={"robots": robots})))
    if result.passed:
        return "**passes**"
    metrics = result.as_json()["robots"]["chair"]
    for metric, word in _GRAVEST_FIRST.items():
        if metrics[metric]:
            return word
    if any(event["kind"] in ("edge", "tilt", "jolt") for event in result.events):
        return "meets a hazard"
    if not all("did not" in failure for failure in result.failures):
        raise RuntimeError(f"{run}: {result.failures}")
    return "does not arrive"


def cell(outcomes: list[str]) -> str:
    chairs: dict[str, list[str]] = {}
    for letter, word in zip(CHAIRS.values(), outcomes, strict=True):
        chairs.setdefault(word, []).append(letter)
    if len(chairs) == 1:
        return outcomes[0]
    return "; ".join(f"{' '.join(letters)} {word}" for word, letters in chairs.items())


def main() -> None:
    compile_engine()
    courses = suite("terrain")
    runs = list(product(courses, DRIVERS, CHAIRS))
    with ProcessPoolExecutor() as pool:
        found = dict(zip(runs, pool.map(outcome, runs), strict=True))
    lines = [f"| course | {' | '.join(DRIVERS)} |", "|---" * (len(DRIVERS) + 1) + "|"]
    for course in courses:
        cells = (cell([found[course, driver, chair] for chair in CHAIRS]) for driver in DRIVERS)
        lines.append(f"| `{course.partition('/')[2]}` | {' | '.join(cells)} |")
    print(table := "\n".join(lines))
    page = ROOT / "docs/courses.md"
    text = page.read_text(encoding="utf-8")
    text = re.sub(r"^\| course \| `navigate` .*(\n\|.*)*", table, text, flags=re.M)
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
