"""Prints the seconds and the figure of one workload in SimPy. See src/case.rs."""

import math
import sys
import time
from collections.abc import Callable, Generator
from functools import partial
from random import expovariate, gauss, lognormvariate, random, seed
from typing import Any

import simpy

CUSTOMERS: int = 1_000_000
EVENTS: int = 5_000_000
DAYS: int = 1_000
# The centre's arrivals of 30 days, in each hour from the opening.
ARRIVALS: list[int] = [
    71, 84, 265, 313, 444, 788, 942, 542, 494, 361, 348, 866, 541, 345, 159, 122, 66, 63,
]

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


def lognormal(mean: float, variance: float) -> Callable[[], float]:
    log_variance = math.log(1 + variance / mean**2)
    return partial(lognormvariate, math.log(mean) - log_variance / 2, math.sqrt(log_variance))


def centre_day(env: simpy.Environment) -> int:
    """One day at the treatment centre. Returns the number of patients who finish."""
    triage, registration, examination, cubicle, trauma_room, trauma_cubicle = (
        simpy.Resource(env, servers) for servers in (1, 1, 3, 1, 2, 1)
    )
    registering, treating, treating_trauma = lognormal(5, 2), lognormal(13.3, 2), lognormal(30, 4)
    finished = 0

    def visit(place: simpy.Resource, length: float) -> Process:
        with place.request() as request:
            yield request
            yield env.timeout(length)

    def patient() -> Process:
        nonlocal finished
        yield from visit(triage, expovariate(1 / 3))
        if random() < 0.12:
            yield from visit(trauma_room, expovariate(1 / 90))
            yield from visit(trauma_cubicle, treating_trauma())
        else:
            yield from visit(registration, registering())
            yield from visit(examination, max(gauss(16, math.sqrt(3)), 0.5))
            if random() < 0.6:
                yield from visit(cubicle, treating())
        finished += 1

    def door() -> Process:
        while True:
            per_hour = ARRIVALS[int(env.now / 60) % len(ARRIVALS)] / 30
            yield env.timeout(expovariate(per_hour / 60))
            env.process(patient())

    env.process(door())
    env.run(until=1_140)
    return finished


def centre(_: simpy.Environment) -> float:
    return sum(centre_day(simpy.Environment()) for _ in range(DAYS)) / DAYS


WORKLOADS: dict[str, Callable[[simpy.Environment], float]] = {
    "mm1-store": mm1_store,
    "mm1-txn": mm1_txn,
    "mmc-renege": mmc_renege,
    "hold 100": partial(hold, 100),
    "hold 10k": partial(hold, 10_000),
    "hold 1M": partial(hold, 1_000_000),
    "centre": centre,
}

if __name__ == "__main__":
    seed(1)
    began: float = time.perf_counter()
    figure: float = WORKLOADS[sys.argv[1]](simpy.Environment())
    print(time.perf_counter() - began, figure)
