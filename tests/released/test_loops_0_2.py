"""The checkpoints that DEAP loops wrote under release 0.2.0."""

import shutil

import pytest

from released import calls
from released.calls_0_2 import FIXTURES, LOOPS, run_loop
from released.recorded import assert_holds, read

RESULTS = read("checkpoints.json", FIXTURES)


def resume(name, ngen, tmp_path):
    folder = shutil.copytree(FIXTURES / "checkpoints" / name, tmp_path / name)
    return run_loop(LOOPS[name], folder / "run.ckpt", ngen)


@pytest.mark.parametrize("name", [name for name in LOOPS if name.endswith("finished")])
def test_a_finished_loop_gives_its_stored_answer(name, tmp_path):
    assert_holds(resume(name, calls.GENERATIONS, tmp_path), RESULTS[f"{name} same"])


@pytest.mark.parametrize("name", LOOPS)
def test_a_loop_goes_on_from_all_that_it_stored(name, tmp_path):
    result, released = resume(name, calls.MORE_GENERATIONS, tmp_path), RESULTS[f"{name} larger"]
    if LOOPS[name].preset == "paper":
        assert_holds(result, released)
    stored = 1 + (LOOPS[name].interrupted_at or calls.GENERATIONS)
    for column, values in result["logbook"].items():
        assert len(values) == 1 + calls.MORE_GENERATIONS
        assert values[:stored] == released["logbook"][column][:stored]
    assert result["logbook"]["max"][-1] >= released["logbook"]["max"][stored - 1]


def test_the_paper_preset_gives_the_released_run_from_the_start():
    result = run_loop(LOOPS["loop_paper_finished"], None, calls.MORE_GENERATIONS)
    assert_holds(result, RESULTS["loop_paper_finished larger"])
