"""What a user waits for, beside another installation, in turns, in one run."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

CYCLES = 10_000
AGENTS = """
from simprotocol import Actions

class Blind:
    def act(self, measures):
        return Actions(linear=0.3, angular=0.3)

class Reading:
    def act(self, measures):
        return Actions(linear=0.3 if measures.cones[0].distance else 0.0, angular=0.3)
"""
SCENARIO = """
version: 1  # which every release reads
lab: {width: 8, height: 5}
time_limit: %d
robots:
  - {name: chair, model: intellwheels, start: [3, 1.5, 0], goals: [[7, 2.5]], agent: "agents.py:%s"}
"""
CYCLE = """
import gc, statistics, sys, timeit
from simserver import run_scenario
times = timeit.repeat(lambda: run_scenario(sys.argv[1]), gc.enable, repeat=4, number=1)
print(statistics.median(times[1:]))
"""


def run(python, *arguments, cache):
    """Its seconds and its output."""
    environment, began = os.environ | {"NUMBA_CACHE_DIR": cache}, time.perf_counter()
    done = subprocess.run([python, *arguments], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return time.perf_counter() - began, done.stdout


def waits(python):
    """What is waited for, and its seconds, one at a time. Its cache begins empty."""

    def command(words, cache):
        return run(python, "-m", "simserver", *words.split(), cache=cache)[0]

    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as cache:
        yield "The first `test` of what `new` writes", command("test first/scenario.yaml", first)
        yield "The first `test slalom`, with its planner", command("test slalom", cache)
        for _ in range(3):
            yield "`check slalom`", command("check slalom", cache)
        for name, what in (("Blind", "reads nothing"), ("Reading", "reads its cones")) * 3:
            seconds = float(run(python, "-c", CYCLE, f"{name}.yaml", cache=cache)[1])
            yield f"{CYCLES:,} cycles with an agent that {what}", seconds
        yield "`test slalom --seeds 16`", command("test slalom --seeds 16", cache)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", help="the Python of the installation to compare with")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    pythons = sys.executable, str(Path(options.other).absolute())
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        Path("agents.py").write_text(AGENTS)
        for name in ("Blind", "Reading"):
            Path(f"{name}.yaml").write_text(SCENARIO % (CYCLES // 10, name))
        run(pythons[1], "-m", "simserver", "new", "first", cache=folder)  # Both can read that.
        times = defaultdict(list)
        for _ in range(options.rounds):
            for (name, ours), (_, other) in zip(*map(waits, pythons), strict=True):
                times[name].append((ours, other))
    print("| wait | seconds | the other | times as fast | range |\n|---|---|---|---|---|")
    for name, pairs in times.items():
        ours, other = map(statistics.median, zip(*pairs, strict=True))
        ratios = sorted(other / ours for ours, other in pairs)  # A pair shares the machine's state.
        ratio = f"{statistics.median(ratios):.1f} | {ratios[0]:.1f} to {ratios[-1]:.1f}"
        print(f"| {name} | {ours:.2f} | {other:.2f} | {ratio} |")


if __name__ == "__main__":
    main()
