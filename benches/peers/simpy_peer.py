"""Prints the seconds and the figure of one workload in SimPy. See ../workloads/spec.rs."""

import sys
import time
from collections.abc import Callable, Generator
from functools import partial
from random import expovariate, seed
from typing import Any

import simpy

CUSTOMERS: int = 1_000_000
EVENTS: int = 5_000_000

Process = Generator[simpy.Event, Any, None]


def arrivals(env: simpy.Environment, rate: float, arrive: Callable[[], object]) -> Process:
    for _ in range(CUSTOMERS):
        yield env.timeout(expovariate(rate))
        arrive()


def mm1_store(env: simpy.Environment) -> float:
    queue, total = simpy.Store(env), 0.0

    def server() -> Process:
        nonlocal total
        while True:
            arrived = yield queue.get()
            yield env.timeout(expovariate(1.0))
            total += env.now - arrived

    env.process(arrivals(env, 0.9, lambda: queue.put(env.now)))
    env.process(server())
    env.run()
    return total / CUSTOMERS


def mm1_txn(env: simpy.Environment) -> float:
    server, total = simpy.Resource(env), 0.0

    def customer() -> Process:
        nonlocal total
        arrived = env.now
        with server.request() as request:
            yield request
            yield env.timeout(expovariate(1.0))
        total += env.now - arrived

    env.process(arrivals(env, 0.9, lambda: env.process(customer())))
    env.run()
    return total / CUSTOMERS


def mmc_renege(env: simpy.Environment) -> float:
    servers, reneged = simpy.Resource(env, 100), 0

    def customer() -> Process:
        nonlocal reneged
        with servers.request() as request:
            yield request | env.timeout(expovariate(0.5))
            if request.triggered:
                yield env.timeout(expovariate(1.0))
            else:
                reneged += 1

    env.process(arrivals(env, 105.0, lambda: env.process(customer())))
    env.run()
    return reneged / CUSTOMERS


def hold(population: int, env: simpy.Environment) -> float:
    advances = 0

    def holder() -> Process:
        nonlocal advances
        while True:
            yield env.timeout(expovariate(1.0))
            advances += 1

    for _ in range(population):
        env.process(holder())
    env.run(until=EVENTS / population)
    return advances


WORKLOADS: dict[str, Callable[[simpy.Environment], float]] = {
    "mm1-store": mm1_store,
    "mm1-txn": mm1_txn,
    "mmc-renege": mmc_renege,
    "hold 100": partial(hold, 100),
    "hold 10k": partial(hold, 10_000),
    "hold 1M": partial(hold, 1_000_000),
}

if __name__ == "__main__":
    seed(1)
    began: float = time.perf_counter()
    figure: float = WORKLOADS[sys.argv[1]](simpy.Environment())
    print(time.perf_counter() - began, figure)
