"""Looks at scoopMap and SCOOP from the inside: runs the named probes and prints what they saw."""

import json
import os
import random
import sys
import threading
import time
import traceback
from contextlib import suppress
from functools import partial
from pathlib import Path

import scoop

from deap_tribes import scoopMap
from deap_tribes.parallel.cluster.scoop_map import scoop_workers
from deap_tribes.parallel.side_by_side import run_side_by_side


def log(name):
    with open(name, "a") as file:
        file.write(f"{os.getpid()}\n")


def read_log(name):
    return Path(name).read_text().split()


def meet(folder, _):
    """Return only once every worker is in here, which takes a task for each."""
    Path(folder).mkdir(exist_ok=True)
    Path(folder, str(os.getpid())).touch()
    while len(os.listdir(folder)) < int(folder.partition("-")[0]):
        time.sleep(0.01)
    time.sleep(0.02)
    return os.getpid()


def gather(name):
    return scoopMap(meet, [f"{scoop.SIZE}-{name}"] * scoop.SIZE, range(scoop.SIZE))


class Data:
    """A function that notes each time that a process unpickles it."""

    def __init__(self, offset):
        self.offset, self.ballast = offset, bytes(2_000_000)

    def __setstate__(self, state):
        vars(self).update(state)
        log(f"loaded-{self.offset}")

    def __call__(self, number):
        time.sleep(0.003)
        return number + self.offset


class Stubborn(Exception):
    def __init__(self, needs, two):  # so it pickles, but does not unpickle
        super().__init__(f"{needs} {two}")


def go_wrong(how):
    if how == "stubborn":
        raise Stubborn("cannot", "travel")
    if how == "exit":
        sys.exit(3)
    return threading.Lock() if how == "lock" else 1 / 0


def slow(seconds, folder, index):
    log(f"started-{folder}-{index}")
    meet(folder, index)
    time.sleep(seconds[scoop.IS_ORIGIN])


def order():
    return [
        scoopMap(pow, range(50), [2] * 60),
        scoopMap(lambda number: -number, iter(range(3))),
        scoopMap(partial(pow, 2), range(4)),
        scoopMap(abs, []),
        scoopMap(abs, range(30_000)) == list(range(30_000)),
    ]


def one_task_each():
    return [len(set(gather(round_))) for round_ in range(6)]


def sent_once():
    results = [scoopMap(Data(100), range(12)) for _ in range(4)]
    return {"results": results, "loads": read_log("loaded-100")}


def changed_and_withdrawn():
    from scoop import shared

    function, results = Data(0), []
    for function.offset in (1, 2, 3, 4, 5, 1):
        results.append(scoopMap(function, range(6)))
    held = [value for values in shared.elements.values() for value in values.values() if value]
    return {"results": results, "held": len(held)}


def wait_briefly_for_data(folder, index):
    from deap_tribes.parallel.cluster import tasks

    meet(folder, index)
    tasks.SECONDS_TO_WAIT_FOR_DATA = 0.2


def data_missed():
    """Stands for a worker that joined as the data went out: the first copy reaches only us."""
    from scoop import shared

    from deap_tribes.parallel.cluster import patches

    scoopMap(partial(wait_briefly_for_data, f"{scoop.SIZE}-brief"), range(scoop.SIZE))
    publish = patches.publish

    def publish_here(name, value):
        if value:
            shared.elements.setdefault(scoop.worker, {})[name] = value
            patches.publish = publish

    patches.publish = publish_here
    function = Data(7)
    results = [scoopMap(function, range(3))]
    while len(set(read_log("loaded-7"))) < 2:
        results.append(scoopMap(function, range(3)))
    return results[0], results[-1]


def die_once(number):
    time.sleep(0.02)
    if not scoop.IS_ORIGIN:
        with suppress(FileExistsError):
            Path("died").touch(exist_ok=False)
            os._exit(1)
    return number


def lost_beside_a_busy_search():
    """The origin is never idle, which is when SCOOP would look for the lost task."""
    from toy import look_for_lost_tasks_after

    look_for_lost_tasks_after(0.1)
    finished = []

    def loses_a_task():
        while not Path("died").exists():
            results = scoopMap(die_once, range(6))
        finished.append(results)

    def keeps_busy():
        while not finished:
            scoopMap(time.sleep, [0.02] * 6)

    run_side_by_side([loses_a_task, keeps_busy], scoop_workers(), at_once=2)
    return finished


def errors():
    def unknown_to_workers(number):
        return number

    unknown_to_workers.__qualname__ = "late"
    globals()["late"] = unknown_to_workers
    seen = {}
    for how in ("divide", "stubborn", "exit", "lock"):
        try:
            scoopMap(go_wrong, [how] * 4)
        except BaseException as error:
            seen[how] = [type(error).__name__, str(error), str(error.__cause__)]
    try:
        while True:
            scoopMap(partial(call_slowly, unknown_to_workers), range(6))
    except Exception:
        seen["unknown"] = traceback.format_exc()
    return seen | {"afterwards": scoopMap(abs, [-1, -2])}


def call_slowly(function, argument):
    time.sleep(0.01)
    return function(argument)


def random_state_kept():
    before = random.getstate()
    scoopMap(random.randrange, [10] * 20)
    return random.getstate() == before


def starts_of_slow_tasks(seconds):
    from toy import look_for_lost_tasks_after

    look_for_lost_tasks_after(0.1)
    folder = f"{scoop.SIZE}-slow"
    scoopMap(partial(slow, seconds, folder), range(scoop.SIZE))
    return [len(read_log(f"started-{folder}-{index}")) for index in range(scoop.SIZE)]


def evenly_slow():
    return starts_of_slow_tasks({True: 1, False: 1.5})


def slow_on_workers_only():
    return starts_of_slow_tasks({True: 0, False: 0.7})


if __name__ == "__main__":
    if scoop.SIZE > 1:
        # Stock SCOOP starts the origin without waiting for the workers.
        seen = set()
        while len(seen) < scoop.SIZE:
            seen.update(scoopMap(partial(call_slowly, lambda _: os.getpid()), range(12)))
    print(json.dumps({name: globals()[name]() for name in sys.argv[1:]}))
