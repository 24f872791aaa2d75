"""What the server holds over UDP, beside a bare server and, if named, Ciber-Rato's. Linux only."""

import argparse
import statistics
import subprocess
import sys
import time
from contextlib import ExitStack, suppress

import psutil

from benchmarks import bare_server
from benchmarks.load import OURS, drive, join, measure, server, start_agents

BARE = [sys.executable, bare_server.__file__]


def compare(work, robots, contestants, seconds):
    """They take turns, three times. Each is a command and a cycle time; the first is the unit."""
    with ExitStack() as stack:
        running, rounds = {}, {who: [] for who in contestants}
        for who, (command, cycle_time) in contestants.items():
            process, port = stack.enter_context(server(command, robots, cycle_time))
            links = [stack.enter_context(link) for link in start_agents(port, robots)]
            running[who] = process, links, cycle_time
            process.suspend()
        psutil.cpu_times_percent()
        for who, (process, links, cycle_time) in [*running.items()] * 3:
            for link in links:  # What came before its turn would be taken for fresh.
                with suppress(BlockingIOError):
                    while link.recv(8192):
                        pass
            process.resume()
            drive(links, 1)
            rounds[who].append(measure(process, links, seconds, cycle_time))
            process.suspend()
    stolen, unit = psutil.cpu_times_percent().steal, None
    for who, figures in rounds.items():
        rate, cpu, jitter, answered, memory = map(statistics.median, zip(*figures, strict=True))
        jitter, unit = f"{jitter:.1f}" if robots > 1 else "", unit or cpu
        print(
            f"| {work} | {who} | {rate:,.1f} | {cpu:.1f} | {cpu / unit:.1f} | {jitter} |"
            f" {answered:.0%} | {memory:.0f} | {stolen:.0f} % |",
            flush=True,
        )


def start_up():
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "simserver", "--help"], check=True, capture_output=True)
    print(f"\n--help: {time.perf_counter() - began:.2f} s")
    began = time.perf_counter()
    with subprocess.Popen([*OURS, "--port", "0"], stdout=subprocess.PIPE, text=True) as process:
        join(int(process.stdout.readline().split(":")[1]), b"<View/>").close()
        print(f"a warm start, to the first Reply: {time.perf_counter() - began:.2f} s")
        process.terminate()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ciber", help="the path of Ciber-Rato's simulator")
    parser.add_argument("--seconds", type=float, default=5)
    options = parser.parse_args()
    print(
        "| work | server | cycles/s | CPU µs a robot-cycle | times the first |"
        " p99 jitter, ms | served | MB | stolen |"
    )
    print("|---" * 9 + "|")
    paced = {
        "a bare server": (BARE, 0.05),
        "simserver": (OURS, 0.05),
        "with --single-port": ([*OURS, "--single-port"], 0.05),
    }
    flat_out = {"simserver in lockstep": ([*OURS, "--lockstep"], 0.05)}
    compare("1,000 agents, 20 Hz", 1000, paced, options.seconds)
    if options.ciber:
        paced["Ciber-Rato"] = [options.ciber], 0.05
        flat_out["Ciber-Rato, 1 ms cycle"] = [options.ciber], 0.001
    compare("100 agents, 20 Hz", 100, paced, options.seconds)
    compare("1 agent, flat out", 1, flat_out, options.seconds)
    start_up()


if __name__ == "__main__":
    main()
