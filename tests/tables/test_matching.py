"""Rows, labels and columns that could be paired wrongly."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from deap_tribes import read_table
from deap_tribes.tables.dataset import read_dataset
from deap_tribes.tables.new_rows import read_rows
from deap_tribes.tables.options import ReadOptions
from deap_tribes.tables.writing import to_csv

NUMBERS = [*range(1, 31)]
LABELS = ["a"] * 15 + ["b"] * 15


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return pd.DataFrame(np.random.default_rng(0).normal(size=(30, 3)).round(2), columns=[*"pqr"])


def join(table, ids, labels):
    table.assign(sample_id=ids).to_csv("table.csv", index=False)
    pd.DataFrame(labels)[::-1].to_csv("labels.csv", index=False)
    return list(read_table("table.csv", "y", labels="labels.csv").y)


def test_ids_match_without_their_leading_zeros(table):
    assert join(table, [f"{n:03}" for n in NUMBERS], {"id": NUMBERS, "y": LABELS}) == LABELS


def test_ids_that_mostly_agree_are_matched_and_the_rest_left_out(table):
    theirs = [1000 + n for n in NUMBERS[:27]] + [2001, 2002, 2003]
    assert join(table, [1000 + n for n in NUMBERS], {"id": theirs, "y": LABELS}) == LABELS[:27]


def test_names_may_differ_in_a_sign_alone(table):
    names = [f"P{n // 2}{'+-'[n % 2]}" for n in NUMBERS]
    assert join(table, names, {"id": names, "y": ["a", "b"] * 15}) == ["a", "b"] * 15


@pytest.mark.parametrize(
    "labels", [{"id": NUMBERS, "y": LABELS}, {"y": LABELS, "name": [f"GSM{n}" for n in NUMBERS]}]
)
def test_files_that_name_their_cases_differently_are_not_paired_by_order(table, labels):
    with pytest.raises(ValueError, match="Use the same names"):
        join(table, [f"S{n}" for n in NUMBERS], labels)


@pytest.mark.parametrize("name", ["SL", "roll", "reference", "ID (mm)"])
def test_a_measurement_is_not_set_aside_for_its_name(table, name):
    values = np.random.default_rng(1).choice(900, 30, replace=False)
    table.assign(**{name: values, "y": LABELS}).to_csv("table.csv", index=False)
    assert name in read_table("table.csv", "y").X


def test_a_matlab_target_goes_with_its_own_matrix(table):
    X, y = table.to_numpy(), np.arange(30) % 2
    savemat("both.mat", {"Xtrain": X, "Xtest": X + 9, "Ytrain": y, "Ytest": y})
    assert read_table("both.mat", "Ytest").X.to_numpy().min() > 5
    savemat("hot.mat", {"X": X, "Y": np.eye(2)[y]})
    with pytest.raises(ValueError, match="'Y' is a matrix"):
        read_table("hot.mat", "Y")


@pytest.mark.parametrize("time", ["", " 08:30:15"])
def test_dates_are_written_so_that_they_read_back(table, time):
    dates = [f"2024-01-{n:02}{time}" if n != 4 else "" for n in NUMBERS]
    table.assign(when=dates, y=LABELS).to_csv("table.csv", index=False)
    first = read_dataset(ReadOptions("table.csv", "y", numeric=["when"]))
    Path("reduced.csv").write_bytes(to_csv(first.table(["when"])))
    again = read_rows(ReadOptions("reduced.csv", "y"), first.schema.only(["when"]))
    np.testing.assert_array_equal(again.X, first.X[:, first.features["when"]])


def test_a_repeated_gene_name_in_new_rows_gets_a_warning(table):
    genes = table.assign(y=LABELS).set_axis(["TP53", "A", "TP53", "y"], axis=1)
    genes.add_prefix("S", axis=0).T.to_csv("genes.csv")
    schema = read_dataset(ReadOptions("genes.csv", "y", transpose=True)).schema
    for name, is_warned in ("TP53 (2)", True), ("TP53", True), ("A", False):
        notes = read_rows(ReadOptions("genes.csv", "y"), schema.only([name])).notes
        assert any("only their order" in note for note in notes) == is_warned
