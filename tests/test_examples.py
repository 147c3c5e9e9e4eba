import contextlib
import io
import re
import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"

pytestmark = pytest.mark.usefixtures("own_creator")


def figures_of(name):
    """Run an example, and read the lines of the form "name: number" that it prints."""
    with contextlib.redirect_stdout(io.StringIO()) as output:
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    figures = re.findall(r"^(.+): ([\d.]+)$", output.getvalue(), re.M)
    return {key: float(value) for key, value in figures}


@pytest.mark.parametrize("name", ["paper_algorithm.py", "easimple_before.py", "easimple_after.py"])
def test_a_search_finds_a_good_subset(name):
    assert figures_of(name)["search score"] > 0.98


def test_our_operators_keep_the_size_inside_a_stock_algorithm():
    figures = figures_of("operators_in_deap.py")
    assert figures["features"] == 5 and figures["search score"] > 0.97


def test_an_own_loop_with_a_batch_evaluator():
    figures = figures_of("own_loop.py")
    assert figures["features"] < 12 and figures["search score"] > 0.97


def test_the_move_from_ea_mu_plus_lambda():
    figures = figures_of("mu_plus_lambda.py")
    assert figures["tribes"] > 195 > figures["eaMuPlusLambda"]


def test_a_problem_that_is_not_feature_selection():
    figures = figures_of("facility_location.py")
    assert 5 <= figures["depots"] <= 10 and figures["cost"] < 66


def test_a_front_of_error_against_size():
    figures = figures_of("error_against_size.py")
    assert figures["error with 1"] > figures["error with 3"] and figures["error with 3"] < 0.04


def test_tribes_with_different_models():
    figures = figures_of("tribes_with_models.py")
    assert figures["members of linear"] < 20 < figures["members of rbf"] and figures["score"] > 0.9


def test_the_move_from_ea_simple_changes_one_line_beside_the_imports():
    before, after = (
        [line for line in (EXAMPLES / name).read_text().splitlines() if "import " not in line]
        for name in ("easimple_before.py", "easimple_after.py")
    )
    assert sum(old != new for old, new in zip(before, after, strict=True)) == 1
