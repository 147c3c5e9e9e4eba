"""How the folder 0.2.0 was written, with that release (commit 507db6d) installed:

    PYTHONPATH=tests python -m released.record_0_2

It refuses to write over the folder. The table is that of the folder 0.1.0.
"""

import contextlib
import pickle
import sys
from pathlib import Path
from unittest.mock import patch

from deap_tribes import validate_selection
from released import calls, record
from released import calls_0_2 as now
from released.calls_0_2 import FIXTURES


def record_search(search, folder):
    with contextlib.suppress(KeyboardInterrupt):
        callback = record.interrupt_at(search.interrupted_at)
        now.run_search(search, folder / "run.ckpt", callback=callback)
        assert search.interrupted_at is None
    for budget, changes in ("same", {}), ("larger", search.larger_budget):
        with record.copy_of(folder) as copy:
            fitted = now.run_search(search, copy / "run.ckpt", **changes)
            yield budget, now.describe(fitted, search.target)


def record_loop(loop, folder):
    yield from record.record_loop(loop, folder, now.run_loop)


def record_command(command, folder):
    out = FIXTURES / "out" / folder.name
    # Relative paths, because the report quotes its command line.
    with contextlib.chdir(FIXTURES), patch.object(calls, "TABLE", Path("../0.1.0/table.csv")):
        here = folder.relative_to(FIXTURES)
        status, result = calls.run_command(command, here, "--out", out.relative_to(FIXTURES))
    assert status == 0
    (out.parent / f"{folder.name}.csv").write_text(now.predict(out))
    yield "same", calls.describe_result(result)


def record_pickles():
    objects, results = {}, {}
    for name, search in now.PICKLED.items():
        objects[name] = now.run_search(search, None)
        results[name] = now.describe(objects[name], search.target)
    for name, scorer in now.build_scorers().items():
        objects[name] = scorer
        results[name] = calls.describe_scorer(pickle.loads(pickle.dumps(scorer)))
    objects["validation"] = validate_selection(
        objects["selector_default"], *now.data("label"), cv=3
    )
    results["validation"] = calls.describe_validation(objects["validation"])
    record.write_pickles(FIXTURES, objects, results)
    return objects


def main():
    (FIXTURES / "out").mkdir(parents=True)
    objects = record_pickles()
    others = {name: objects[name] for name in ("classifier", "regressor")}
    record.record_names(FIXTURES, objects | {"scorer_classifier": objects["scorer_svc"]}, others)
    record.record_flags(FIXTURES)
    # As without the "plot" extra, which keeps the --out folders small.
    sys.modules["matplotlib.figure"] = None
    kinds = (now.SEARCHES, record_search), (now.LOOPS, record_loop), (now.COMMANDS, record_command)
    record.record_checkpoints(FIXTURES, kinds)


if __name__ == "__main__":
    main()
