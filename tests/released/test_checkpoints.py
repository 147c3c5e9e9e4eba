"""A released checkpoint goes on exactly as the release would have gone on with it."""

import shutil

import pandas as pd
import pytest

from released import calls
from released.calls import FIXTURES
from released.recorded import assert_holds, read

RESULTS = read("checkpoints.json")
each_budget = pytest.mark.parametrize("budget", ["same", "larger"])


@pytest.fixture
def folder(name, tmp_path):
    return shutil.copytree(FIXTURES / "checkpoints" / name, tmp_path / name)


@each_budget
@pytest.mark.parametrize("name", calls.SEARCHES)
def test_a_selector_resumes(name, budget, folder):
    search = calls.SEARCHES[name]
    changes = search.larger_budget if budget == "larger" else {}
    selector = calls.run_search(search, folder / "run.ckpt", **changes)
    assert_holds(calls.describe_selector(selector), RESULTS[f"{name} {budget}"])


@pytest.mark.parametrize("name", ["default_cut", "regression_cut", "knn_cut", "logistic_cut"])
def test_a_checkpoint_keeps_its_procedure_once_it_is_saved_again(name, folder):
    search = calls.SEARCHES[name]
    for _ in range(2):
        selector = calls.run_search(search, folder / "run.ckpt", **search.larger_budget)
        assert_holds(calls.describe_selector(selector), RESULTS[f"{name} larger"])


@each_budget
@pytest.mark.parametrize("name", calls.LOOPS)
def test_a_deap_loop_resumes(name, budget, folder):
    ngen = calls.MORE_GENERATIONS if budget == "larger" else calls.GENERATIONS
    result = calls.run_loop(calls.LOOPS[name], folder / "run.ckpt", ngen)
    released, loop = RESULTS[f"{name} {budget}"], calls.LOOPS[name]
    stored = 1 + (loop.interrupted_at or calls.GENERATIONS)
    if loop.preset == "paper" or stored == 1 + ngen:
        assert_holds(result, released)
    for column, values in result["logbook"].items():  # the others go on with today's operators
        assert len(values) == 1 + ngen
        assert_holds(values[:stored], released["logbook"][column][:stored])
    assert min(result["logbook"]["max"][stored - 1 :]) == result["logbook"]["max"][stored - 1]


@each_budget
@pytest.mark.parametrize("name", calls.COMMANDS)
def test_the_command_resumes_with_its_validation_folds(name, budget, folder):
    command = calls.COMMANDS[name]
    more = ["--max-evals", command.larger_budget] if budget == "larger" else []
    status, result = calls.run_command(command, folder, *more)
    assert status == 0
    assert_holds(result, RESULTS[f"{name} {budget}"])


@pytest.mark.parametrize("name", ["command_cut"])
def test_a_fold_that_had_not_begun_validates_the_procedure_of_its_search(name, folder):
    (folder / "run.fold2.ckpt").unlink()
    assert_holds(calls.run_command(calls.COMMANDS[name], folder)[1], RESULTS[f"{name} same"])


@pytest.mark.parametrize("name", [calls.COMMAND_WITH_OUT])
def test_an_out_folder_is_kept_until_overwritten_with_the_same_tables(name, folder):
    released = FIXTURES / "out"
    out = shutil.copytree(released, folder / "out")
    assert calls.run_command(calls.COMMANDS[name], folder, "--out", out)[0] == 2
    for file in released.iterdir():
        assert (out / file.name).read_bytes() == file.read_bytes()

    status, result = calls.run_command(calls.COMMANDS[name], folder, "--out", out, "--overwrite")
    assert status == 0
    for file in released.glob("*.csv"):
        before = pd.read_csv(file)
        pd.testing.assert_frame_equal(pd.read_csv(out / file.name)[before.columns], before)
    before = read("out/result.json")
    assert before.keys() <= result.keys()
    for part in "data", "settings", "validation":
        assert before[part].keys() <= result[part].keys()
