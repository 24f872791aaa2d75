"""How much faster two warm workers play a batch than one, in turns, in one run."""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

from simserver.experiments.batch.local import play_all, start
from simserver.experiments.batch.plan import plan
from simserver.experiments.batch.store import Store
from simserver.scenarios.loading import load_scenario

WARM_UP = 6  # runs a worker: more than it is handed at once, so that each gets some


def timed(pool, runs):
    """Seconds and digests, with each result kept as the command keeps it."""
    with tempfile.TemporaryDirectory() as folder:
        store, digests, began = Store(Path(folder), runs), {}, time.perf_counter()
        for run, result in play_all(pool, runs):
            store.keep(run, result)
            digests[run.seed] = result.digest
        return time.perf_counter() - began, digests


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenario", default="automatic-door")
    parser.add_argument("--seconds", type=float, default=8, help="of one worker's turn")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    scenarios = [load_scenario(options.scenario)]
    with start(1) as one, start(2) as two:
        pools = {1: one, 2: two}
        for workers, pool in pools.items():
            timed(pool, plan(scenarios, seeds=WARM_UP * workers))
        each = timed(one, plan(scenarios, seeds=WARM_UP))[0] / WARM_UP
        runs = plan(scenarios, seeds=max(2 * round(options.seconds / each / 2), 2 * WARM_UP))
        rounds = [
            {workers: timed(pool, runs) for workers, pool in pools.items()}
            for _ in range(options.rounds)
        ]
    assert all(turns[1][1] == turns[2][1] for turns in rounds), "the digests differ"
    print("| workers | runs | seconds | runs/s | speed-up (least to most) |\n|---|---|---|---|---|")
    for workers in pools:
        took = statistics.median(turns[workers][0] for turns in rounds)
        gains = [turns[1][0] / turns[workers][0] for turns in rounds]
        print(
            f"| {workers} | {len(runs)} | {took:.1f} | {len(runs) / took:.1f} |"
            f" {statistics.median(gains):.2f} ({min(gains):.2f} to {max(gains):.2f}) |"
        )


if __name__ == "__main__":
    main()
