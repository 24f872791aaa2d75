"""What the server holds over UDP, beside Ciber-Rato's if it is named. Linux only."""

import argparse
import statistics
import subprocess
import sys
import time

import psutil

from benchmarks.load import OURS, drive, join, measure, server, start_agents


def row(work, who, command, robots, cycle_time, seconds):
    with server(command, robots, cycle_time) as (process, port):
        links = start_agents(port, robots)
        drive(links, 1.5)
        psutil.cpu_times_percent()
        rounds = [measure(process, links, seconds, cycle_time) for _ in range(3)]
    rate, cpu, jitter, answered, memory = map(statistics.median, zip(*rounds, strict=True))
    stolen = psutil.cpu_times_percent().steal
    jitter = f"{jitter:.1f}" if robots > 1 else ""
    print(
        f"| {work} | {who} | {rate:,.1f} | {cpu:.0f} | {jitter} |"
        f" {answered:.0%} | {memory:.0f} | {stolen:.0f} % |",
        flush=True,
    )
    for link in links:
        link.close()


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
        "| work | server | cycles/s | CPU µs a robot-cycle |"
        " p99 jitter, ms | served | MB | stolen |"
    )
    print("|---" * 8 + "|")
    one_port = [*OURS, "--single-port"]
    for robots in (100, 1000):
        work = f"{robots:,} agents, 20 Hz"
        row(work, "simserver", OURS, robots, 0.05, options.seconds)
        row(work, "simserver, one port", one_port, robots, 0.05, options.seconds)
        if options.ciber and robots == 100:
            row(work, "Ciber-Rato", [options.ciber], robots, 0.05, options.seconds)
    row("1 agent, flat out", "simserver, lockstep", [*OURS, "--lockstep"], 1, 0.05, options.seconds)
    if options.ciber:
        row(
            "1 agent, flat out",
            "Ciber-Rato, 1 ms cycle",
            [options.ciber],
            1,
            0.001,
            options.seconds,
        )
    start_up()


if __name__ == "__main__":
    main()
