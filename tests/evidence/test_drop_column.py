"""What is lost without each chosen column, and what can stand in for it."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.linear_model import Ridge

from deap_tribes import SubsetScorer
from deap_tribes.selection.evidence.importances import measure_importances


@pytest.fixture
def table():
    """Columns 7, 2 and 5 matter, each half as much as the last."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(300, 10))
    return X, X[:, [7, 2, 5]] @ [4, 2, 1] + rng.normal(scale=0.5, size=300)


def importances(X, y, chosen, groups=(), shown=None, **limits):
    n_columns, asked = X.shape[1], []
    first = np.arange(n_columns)
    for group in groups:
        first[group] = group[0]
    scorer = SubsetScorer(X, y, Ridge(), cv=3)

    def measure(masks):
        asked.extend(masks)
        return scorer.measure(masks)

    support = np.isin(np.arange(n_columns), chosen)
    shown = X if shown is None else shown
    found = measure_importances(measure, shown, support, first, np.arange(n_columns), **limits)
    assert found.shares.min() >= 0 and found.shares.sum() == pytest.approx(1)
    assert not found.shares[~support].any()
    return *found, len(asked)


def test_the_shares_follow_the_variance_that_each_column_explains(table):
    shares, stand_ins, n_evals = importances(*table, [1, 2, 5, 7])
    assert shares[[7, 2, 5, 1]] == pytest.approx(np.array([16, 4, 1, 0]) / 21, abs=0.05)
    assert (stand_ins, n_evals) == ({}, 5)


def test_chosen_near_duplicates_share_their_loss_and_name_each_other(table):
    X, y = table
    X[:, 0] = X[:, 7] + 0.01 * X[:, 0]
    shares, stand_ins, _ = importances(X, y, [0, 2, 5, 7])
    assert shares[[0, 7, 2]] == pytest.approx(np.array([8, 8, 4]) / 21, abs=0.05)
    assert stand_ins == {0: (7,), 7: (0,)}


@pytest.mark.parametrize("chosen", [[7], [2, 5, 7]])
@pytest.mark.parametrize("container", [np.asarray, sparse.csr_matrix, pd.DataFrame])
def test_only_a_near_equal_is_a_stand_in(chosen, container, table):
    X, y = table
    X[:, [0, 1, 3]] = -X[:, [7]] + X[:, [0, 1, 3]] * [0.3, 1.0, 0.05]
    assert importances(X, y, chosen, shown=container(X))[1] == {7: (3, 0)}


def test_a_one_hot_group_is_dropped_and_replaced_whole():
    rng = np.random.default_rng(0)
    one_hot, x = np.eye(3)[rng.integers(3, size=300)], rng.normal(size=300)
    X, y = np.column_stack([one_hot, x, one_hot[:, ::-1]]), one_hot @ [0, 3, 6] + x
    shares, stand_ins, _ = importances(X, y, [0, 1, 2, 3], groups=[[0, 1, 2], [4, 5, 6]])
    assert shares[0] == shares[1] == shares[2] > 3 * shares[3] > 0
    assert stand_ins == {0: (4,)}


def test_text_and_missing_values_can_be_compared(table):
    X, y = table
    X[:, 0] = X[:, 7]
    shown = pd.DataFrame(X).astype("Float64").mask(np.eye(*X.shape, dtype=bool))
    shown[3] = ["a", "b", None] * 100
    assert importances(X, y, [2, 7], shown=shown)[1] == {7: (0,)}


@pytest.mark.parametrize("max_evals", [3, 8, 20])
def test_the_cost_is_bounded(max_evals, table):
    X, y = table
    assert importances(X[:, [7]] + 0.3 * X, y, range(8), max_evals=max_evals)[2] <= max_evals


@pytest.mark.parametrize("n_columns", [1, 2])
def test_a_table_with_nothing_else_to_choose(n_columns, table):
    X, y = table
    shares = importances(X[:, [7] * n_columns], y, range(n_columns))[0]
    assert shares == pytest.approx(1 / n_columns)
