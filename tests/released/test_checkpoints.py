"""A released checkpoint keeps all that it stored, and a finished one gives its answer.

One that goes on does so under today's procedure. Only under the paper preset is that the release's.
"""

import shutil
import zipfile
from json import loads

import pandas as pd
import pytest

from deap_tribes import SubsetScorer
from released import calls, calls_0_2
from released.calls import FIXTURES
from released.recorded import assert_holds, read

RESULTS = read("checkpoints.json")
RESULTS_0_2 = read("checkpoints.json", calls_0_2.FIXTURES)
each_budget = pytest.mark.parametrize("budget", ["same", "larger"])


@pytest.fixture
def folder(name, tmp_path):
    return shutil.copytree(FIXTURES / "checkpoints" / name, tmp_path / name)


@pytest.fixture
def folder_0_2(name, tmp_path):
    return shutil.copytree(calls_0_2.FIXTURES / "checkpoints" / name, tmp_path / name)


def stored_in(path):
    with zipfile.ZipFile(path) as archive:
        return loads(archive.read("run.json"))


def assert_goes_on_from(stored, selector, released):
    """The logbook, counts and front are kept, and the objective is the one that made them."""
    records, search = stored["logbook"]["records"], stored["search"]
    kept = [row["n_evals"] for row in selector.history_[: len(records)]]
    assert kept == [record["n_evals"] for record in records]
    assert selector.objective_ == released["objective"]
    assert selector.n_evals_ > sum(part["n_evals"] for part in [search, *search.get("rivals", [])])
    if not search.get("rivals") and selector.history_[-1]["best_score"] is not None:
        assert selector.history_[-1]["best_score"] >= max(score for score, _, _ in search["front"])


@each_budget
@pytest.mark.parametrize("name", calls.SEARCHES)
def test_a_selector_resumes(name, budget, folder):
    search, stored = calls.SEARCHES[name], stored_in(folder / "run.ckpt")
    changes = search.larger_budget if budget == "larger" else {}
    selector = calls.run_search(search, folder / "run.ckpt", **changes)
    released = RESULTS[f"{name} {budget}"]
    if name.startswith("paper") or released["n_evals"] == stored["search"]["n_evals"]:
        assert_holds(calls.describe_selector(selector), released)
        return
    assert_goes_on_from(stored, selector, released)
    assert selector.n_evals_ == released["n_evals"]
    scorer = SubsetScorer(
        *calls.data(search.target),
        selector.search_model_,
        cv=selector.cv,
        scoring=selector.objective_,
        random_state=stored["search"]["settings"]["seed"],
    )
    # Release 0.1.0 left logistic regression to scikit-learn's solver, with its tolerance.
    assert scorer(selector.support_)[0] == pytest.approx(selector.best_score_, abs=1e-4)


@each_budget
@pytest.mark.parametrize("name", calls_0_2.SEARCHES)
def test_a_search_of_the_second_release_resumes(name, budget, folder_0_2):
    search, stored = calls_0_2.SEARCHES[name], stored_in(folder_0_2 / "run.ckpt")
    changes = search.larger_budget if budget == "larger" else {}
    fitted = calls_0_2.run_search(search, folder_0_2 / "run.ckpt", **changes)
    result, released = calls_0_2.describe(fitted, search.target), RESULTS_0_2[f"{name} {budget}"]
    is_finished = name.endswith("finished") and budget == "same"
    if name.startswith("tall") and is_finished:  # the file holds the sample's front, not all rows'
        released = {key: value for key, value in released.items() if key != "front"}
    if is_finished or name.startswith("paper"):
        assert_holds(result, released)
        return
    assert_goes_on_from(stored, getattr(fitted, "selector_", fitted), released)
    if "leaderboard" in released:
        assert {row["model"] for row in result["leaderboard"]} == {
            row["model"] for row in released["leaderboard"]
        }
    else:
        assert_holds(result["model"], released["model"])


def test_the_paper_preset_gives_the_released_selection_from_the_start():
    for search, released in [
        (calls.SEARCHES["paper_finished"], RESULTS["paper_finished same"]),
        (calls_0_2.SEARCHES["paper_finished"], RESULTS_0_2["paper_finished same"]),
    ]:
        selector = calls.run_search(calls.Search(search.settings, {}), None)
        expected = {key: value for key, value in released.items() if key != "model"}
        assert_holds(calls.describe_selector(selector), expected)


@pytest.mark.parametrize("name", ["default_cut", "regression_cut", "knn_cut", "logistic_cut"])
def test_a_checkpoint_keeps_its_objective_once_it_is_saved_again(name, folder):
    search, path = calls.SEARCHES[name], folder / "run.ckpt"
    for _ in range(2):
        assert_holds(
            calls.describe_selector(calls.run_search(search, path)), RESULTS[f"{name} same"]
        )
    first, again = (calls.run_search(search, path, **search.larger_budget) for _ in range(2))
    assert calls.describe_selector(again) == calls.describe_selector(first)


@pytest.mark.parametrize("name", ["default_finished", "contest_finished", "forest_finished"])
def test_a_file_of_the_second_release_keeps_its_answer_once_it_is_saved_again(name, folder_0_2):
    search = calls_0_2.SEARCHES[name]
    for _ in range(2):
        fitted = calls_0_2.run_search(search, folder_0_2 / "run.ckpt")
        assert_holds(calls_0_2.describe(fitted, search.target), RESULTS_0_2[f"{name} same"])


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
    released = RESULTS[f"{name} {budget}"]
    assert status == 0 and result["validation"]["scoring"] == released["validation"]["scoring"]
    kept = released if budget == "same" else ("complete", "objective", "n_evals")
    assert_holds(result, {key: released[key] for key in kept})


@pytest.mark.parametrize("name", calls_0_2.COMMANDS)
def test_a_finished_command_of_the_second_release_gives_its_answer(name, folder_0_2):
    status, result = calls.run_command(calls_0_2.COMMANDS[name], folder_0_2)
    assert status == 0
    assert_holds(result, RESULTS_0_2[f"{name} same"])


@pytest.mark.parametrize("name", ["command_cut"])
def test_a_fold_that_had_not_begun_joins_those_that_had(name, folder):
    (folder / "run.fold2.ckpt").unlink()
    result, released = calls.run_command(calls.COMMANDS[name], folder)[1], RESULTS[f"{name} same"]
    assert_holds(result, {key: value for key, value in released.items() if key != "validation"})
    assert_holds(result["validation"]["scores"][0], released["validation"]["scores"][0])
    assert len(result["validation"]["scores"]) == 2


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
