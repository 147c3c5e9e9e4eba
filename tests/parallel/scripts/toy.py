"""A quick search that a test steers with files in the working directory.

pause       the search waits after generation 2, with idle workers, until the file is removed
hold[-NET]  one worker (in that network namespace) renames it to held-PID and hangs in its task
stall       every task hangs
fail        tasks raise, except on the origin

Every process that evaluates leaves a file ran-NET-PID.
"""

import json
import os
import random
import sys
import time
from contextlib import suppress
from pathlib import Path

import scoop
from deap import base, creator, tools

from deap_tribes import eaTribeCompetition, registerTribes, scoopMap


def hang():
    while True:
        time.sleep(1)


def evaluate(individual):
    if scoop.IS_RUNNING:
        network = os.stat("/proc/self/ns/net").st_ino
        Path(f"ran-{network}-{os.getpid()}").touch()
        time.sleep(0.002)
        random.random()  # must not disturb the search when it happens on the origin
        if Path("stall").exists():
            hang()
        if not scoop.IS_ORIGIN:
            misbehave(network)
    return (sum(gene * ((index * 7) % 11 - 5) for index, gene in enumerate(individual)),)


def misbehave(network):
    if Path("fail").exists():
        raise LookupError("no such gene")
    for order in ("hold", f"hold-{network}"):
        with suppress(FileNotFoundError):
            os.rename(order, f"held-{os.getpid()}")
            hang()


def pause(gen, tribes, logbook):
    while gen == 2 and Path("pause").exists():
        Path("paused").touch()
        time.sleep(0.02)


def look_for_lost_tasks_after(seconds):
    """On the origin. Both it and SCOOP would wait for 2 s."""
    from scoop import _types

    from deap_tribes.parallel.cluster import tasks

    tasks.LEAST_SECONDS_UNTIL_OVERDUE, _types.POLLING_TIME = seconds, int(1000 * seconds)


def main():
    if scoop.IS_RUNNING:
        look_for_lost_tasks_after(0.3)
    creator.create("Fitness", base.Fitness, weights=(1.0,))
    creator.create("Individual", list, fitness=creator.Fitness)
    toolbox = base.Toolbox()
    registerTribes(toolbox, creator.Individual, 40, tribe_size=30, n_tribes=3)
    toolbox.register("evaluate", evaluate)
    toolbox.register("map", map if "--serial" in sys.argv else scoopMap)
    random.seed(5)
    best = tools.HallOfFame(1)
    tribes, logbook = eaTribeCompetition(
        toolbox.tribes(),
        toolbox,
        cxpb=0.9,
        mutpb=0.1,
        ngen=6,
        halloffame=best,
        verbose=False,
        callback=pause,
        checkpoint="toy.ckpt",
    )
    print(json.dumps({"best": best[0], "tribes": tribes, "nevals": logbook.select("nevals")}))


if __name__ == "__main__":
    main()
