"""Trains a linear policy by the cross-entropy method, then lets it drive over UDP unchanged."""

import socket
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np

import simprotocol
from simserver.experiments.learning import Policy, WheelchairVectorEnv

SCENARIO = Path(__file__).with_suffix(".yaml")
GENERATIONS, POPULATION, ELITE = 12, 32, 6


def decide(weights: np.ndarray, observation: np.ndarray) -> np.ndarray:
    """For one policy, or for a stack of them with an observation each."""
    return np.tanh((weights[..., :-1] @ observation[..., None])[..., 0] + weights[..., -1])


def score(worlds: WheelchairVectorEnv, population: np.ndarray, seed: int) -> np.ndarray:
    """Each policy's return from one episode in a world of its own."""
    observations, _ = worlds.reset(seed=seed)
    returns, going = np.zeros(POPULATION), np.ones(POPULATION, bool)
    while going.any():
        observations, rewards, ended, cut, _ = worlds.step(decide(population, observations))
        returns += rewards * going
        going &= ~(ended | cut)
    return returns


def train(seed: int) -> np.ndarray:
    worlds, random = WheelchairVectorEnv(SCENARIO, POPULATION), np.random.default_rng(seed)
    mean = np.zeros((2, worlds.single_observation_space.shape[0] + 1))
    spread = np.ones_like(mean)
    for generation in range(GENERATIONS):
        population = random.normal(mean, spread, (POPULATION, *mean.shape))
        returns = score(worlds, population, seed=generation * POPULATION)
        elite = population[np.argsort(returns)[-ELITE:]]
        # The added spread keeps so small a population from settling too early.
        mean, spread = elite.mean(0), elite.std(0) + 0.3 * (1 - generation / GENERATIONS)
        print(f"generation {generation}: mean return {returns.mean():.1f}", flush=True)
    return mean


def drive_over_udp(weights: np.ndarray) -> int:
    """Another process serves the scenario, with a seed that training never saw, and judges."""
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = ["-m", "simserver", "test", SCENARIO, "--port", str(port), "--seed", "1000000"]
    with subprocess.Popen([sys.executable, *command]) as server:
        simprotocol.run(Policy(partial(decide, weights)), host="127.0.0.1", port=port, patience=60)
    return server.returncode


if __name__ == "__main__":
    sys.exit(drive_over_udp(train(seed=0)))
