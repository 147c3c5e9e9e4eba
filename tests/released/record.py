"""How the folder 0.1.0 was written, with that release (commit ed54295) installed:

    PYTHONPATH=tests python -m released.record

It refuses to write over the folder. A later release gets a folder of its own.
"""

import argparse
import contextlib
import inspect
import json
import pickle
import shutil
import sys
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import deap_tribes
from deap_tribes import plots, tools, validate_selection
from released import calls, parsing
from released.calls import FIXTURES

# A value for each flag that takes one and lists no choices; the rest get "2".
FLAG_VALUES = {"--scoring": "accuracy", "--ssh-option": "Port=22", "--broker-address": "127.0.0.1"}
FLAG_VALUES |= {
    "--separator": ";",
    "--decimal": ",",
    "--encoding": "utf-8",
    "--ssh-command": "ssh -p 22",
}


def write_table():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(120, len(calls.FEATURES)))
    signal = X[:, [1, 4, 7, 9, 12]] @ [1.2, -1.0, 0.8, 0.5, 0.3]
    colour = rng.choice(["red", "green", "blue"], len(X))
    table = pd.DataFrame(X, columns=calls.FEATURES).assign(
        id=[f"P{number:03}" for number in range(len(X))],
        colour=colour,
        gappy=np.where(rng.random(len(X)) < 0.1, np.nan, signal + 2 * rng.normal(size=len(X))),
        label=np.where(signal + (colour == "red") + rng.normal(size=len(X)) > 0.3, "ill", "well"),
        kind=np.array(["a", "b", "c"])[(X[:, 2:5] + 0.5 * rng.normal(size=(len(X), 3))).argmax(1)],
        amount=signal + rng.normal(size=len(X)),
    )
    table.to_csv(calls.TABLE, index=False, float_format="%.6f")


def write_json(path, content):
    """A line for each entry."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


@contextlib.contextmanager
def copy_of(folder):
    with TemporaryDirectory() as scratch:
        yield Path(shutil.copytree(folder, Path(scratch, "copy")))


def interrupt_at(generation):
    def callback(gen, tribes, logbook):
        if gen == generation:
            raise KeyboardInterrupt

    return callback


def record_search(search, folder):
    with contextlib.suppress(KeyboardInterrupt):
        calls.run_search(search, folder / "run.ckpt", callback=interrupt_at(search.interrupted_at))
        assert search.interrupted_at is None
    for budget, changes in ("same", {}), ("larger", search.larger_budget):
        with copy_of(folder) as copy:
            yield (
                budget,
                calls.describe_selector(calls.run_search(search, copy / "run.ckpt", **changes)),
            )


def record_loop(loop, folder, run_loop=calls.run_loop):
    with contextlib.suppress(KeyboardInterrupt):
        callback = interrupt_at(loop.interrupted_at)
        run_loop(loop, folder / "run.ckpt", calls.GENERATIONS, callback)
    for budget, ngen in ("same", calls.GENERATIONS), ("larger", calls.MORE_GENERATIONS):
        with copy_of(folder) as copy:
            yield budget, run_loop(loop, copy / "run.ckpt", ngen)


def record_command(command, folder):
    keeps_out = folder.name == calls.COMMAND_WITH_OUT
    calls.run_command(command, folder, *(["--out", FIXTURES / "out"] if keeps_out else []))
    for budget, more in ("same", []), ("larger", ["--max-evals", command.larger_budget]):
        with copy_of(folder) as copy:
            yield budget, calls.describe_result(calls.run_command(command, copy, *more)[1])


def record_checkpoints(fixtures, kinds):
    results = {}
    for cases, record in kinds:
        for name, case in cases.items():
            folder = fixtures / "checkpoints" / name
            folder.mkdir(parents=True)
            results |= {f"{name} {budget}": result for budget, result in record(case, folder)}
    write_json(fixtures / "checkpoints.json", results)


def record_pickles():
    """Pickle each object, note what it gives, and return them all by name."""
    objects, results = {}, {}
    for name, search in calls.PICKLED_SELECTORS.items():
        objects[name] = calls.run_search(search, None)
        results[name] = calls.describe_selector(objects[name])
    for name, scorer in calls.build_scorers().items():
        scorer(calls.MASKS[0])  # so that its cache holds something
        objects[name] = scorer
        results[name] = calls.describe_scorer(pickle.loads(pickle.dumps(scorer)))
    objects["validation"] = validate_selection(
        objects["selector_default"], *calls.data("label"), cv=3
    )
    results["validation"] = calls.describe_validation(objects["validation"])
    write_pickles(FIXTURES, objects, results)
    return objects


def write_pickles(fixtures, objects, results):
    (fixtures / "pickles").mkdir()
    for name, value in objects.items():
        (fixtures / "pickles" / f"{name}.pkl").write_bytes(pickle.dumps(value))
    write_json(fixtures / "pickles.json", results)
    libraries = "scikit-learn", "numpy", "scipy", "pandas"
    pins = "".join(f"{library}=={version(library)}\n" for library in libraries)
    (fixtures / "pickled_with.txt").write_text(pins)


def describe_arguments(function):
    return [
        [argument.name, argument.kind.name, "required" if is_required(argument) else "optional"]
        for argument in inspect.signature(function).parameters.values()
    ]


def is_required(argument):
    collects = argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD)
    return argument.default is argument.empty and not collects


def record_names(fixtures, objects, other_instances=()):
    arguments = {"deap_tribes.cli:main": describe_arguments(calls.main)}
    for module in deap_tribes, plots, tools:
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}:{name}"
            is_error = inspect.isclass(value) and issubclass(value, Exception)
            arguments[path] = None if is_error else describe_arguments(value)
            for method, function in vars(value).items() if inspect.isclass(value) else ():
                if inspect.isfunction(function) and (method[0] != "_" or method == "__call__"):
                    arguments[f"{path}.{method}"] = describe_arguments(function)
    write_json(fixtures / "arguments.json", arguments)

    selector = objects["selector_default"]
    instances = {
        "selector": selector,
        "scorer": objects["scorer_classifier"],
        "validation": objects["validation"],
        "tribe": selector.tribes_[0],
        "plan": deap_tribes.planTribes(20)[0],
    }
    attributes = {
        name: [attribute for attribute in dir(instance) if attribute[0] != "_"]
        for name, instance in (instances | dict(other_instances)).items()
    }
    records = {"front_": list(selector.front_[0]), "history_": list(selector.history_[0])}
    write_json(fixtures / "attributes.json", attributes | records)


def ways_to_give(parser):
    """Each flag with each kind of value that it takes."""
    for action in parser._actions:
        for flag in action.option_strings:
            if isinstance(action, argparse._HelpAction | argparse._VersionAction):
                continue
            if action.nargs == 0:
                yield [flag]
                continue
            for value in action.choices or [FLAG_VALUES.get(flag, "2")]:
                yield [flag, value]
            if action.nargs in ("+", "*"):
                yield [flag, "2", "3"]


def record_flags(fixtures):
    subcommands = parsing.parse("demo", []).parser._subparsers._group_actions[0].choices
    parsers = subcommands | {"parallel": parsing.parse("parallel", []).parser}
    write_json(
        fixtures / "flags.json",
        {name: list(ways_to_give(parser)) for name, parser in parsers.items()},
    )


def main():
    FIXTURES.mkdir()
    write_table()
    record_names(FIXTURES, record_pickles())
    record_flags(FIXTURES)
    # As without the "plot" extra, which keeps the --out folder small.
    sys.modules["matplotlib.figure"] = None
    kinds = (
        (calls.SEARCHES, record_search),
        (calls.LOOPS, record_loop),
        (calls.COMMANDS, record_command),
    )
    record_checkpoints(FIXTURES, kinds)


if __name__ == "__main__":
    main()
