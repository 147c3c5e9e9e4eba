"""Classes or amounts: the same answer from the selector and from the table reader."""

import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.base import is_classifier

from deap_tribes import TribeSelector
from deap_tribes._compat.searches import default_model
from deap_tribes.scoring.targets import holds_amounts
from deap_tribes.tables.dataset import read_dataset
from deap_tribes.tables.options import ReadOptions

RNG = np.random.default_rng(0)
AGES = RNG.normal(45, 11, 400).round()
COUNTS = RNG.poisson(9, 300)
RAGGED = np.repeat(range(1, 14), [200, 40, 12, 16, 10, 30, 3, 2, 8, 55, 4, 6, 25])

# The name and the values; whether they are amounts, and whether Python's users are told so.
TARGETS = {
    "two classes": ("y", [2, 4] * 20, False, False),
    "three classes": ("y", [0, 1, 2] * 4, False, False),
    "digits": ("y", RNG.integers(10, size=500), False, False),
    "uneven classes": ("y", np.repeat(range(1, 8), [41, 20, 5, 13, 4, 8, 10]), False, False),
    "fractions": ("y", [0.5, 1.5, 2.25] * 10, True, False),
    "prices": ("y", RNG.integers(10**6, size=50), True, False),
    "ages": ("y", AGES, True, True),
    "evenly spread ages": ("y", RNG.integers(18, 80, 3000), True, True),
    "percentages": ("y", RNG.integers(101, size=3000), True, True),
    "counts": ("y", COUNTS, True, True),
    "counts with many zeros": ("y", np.r_[COUNTS, [0] * 300], True, True),
    "small counts": ("y", RNG.poisson(1.5, 300), False, True),
    "grades": ("y", RNG.integers(3, 9, 300), False, True),
    "letters": ("y", RNG.integers(26, size=2000), False, True),
    "forty faces": ("y", list(range(40)) * 10, False, True),
    "many uneven classes": ("y", RAGGED, False, True),
    "named as classes": ("class", COUNTS, False, False),
    "named as an amount": ("AgeInYears", AGES, True, False),
}


@pytest.mark.parametrize("case", TARGETS)
def test_python_and_files_follow_one_rule(case, tmp_path):
    name, values, amounts, announced = TARGETS[case]
    table = pd.DataFrame({"x": np.arange(len(values)) % 7 + 0.5, name: values})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert holds_amounts(table[name]) == amounts
    assert len(caught) == announced
    table.to_csv(tmp_path / "table.csv", index=False)
    task = read_dataset(ReadOptions(str(tmp_path / "table.csv"), name)).task
    assert task == ("regression" if amounts else "classification")


@pytest.mark.filterwarnings("error")
def test_a_metric_or_a_categorical_type_settles_it_in_silence():
    assert not holds_amounts(AGES, "accuracy")
    assert holds_amounts(RAGGED, "r2")
    assert not holds_amounts(pd.Series(COUNTS, dtype="category"))


@pytest.mark.filterwarnings("error")
def test_the_released_rule_stays_for_checkpoints():
    assert is_classifier(default_model("0.1.0", None, AGES, None))
    assert not is_classifier(default_model("0.1.0", None, np.arange(21), None))


def test_the_selector_regresses_whole_years_and_says_so():
    X = np.random.default_rng(0).normal(size=(400, 5))
    years = np.round(45 + X[:, :2] @ [8, 6])
    with pytest.warns(UserWarning, match="whole numbers, which were taken for amounts"):
        selector = TribeSelector(random_state=0).fit(X, years)
    assert selector.support_[:2].all()
    assert "error" in selector.objective_
