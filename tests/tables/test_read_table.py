"""The reader from Python."""

import ast
import re
from pathlib import Path

import pandas as pd
import pytest
from sklearn.impute import SimpleImputer
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline

from deap_tribes import TribeSelector, read_table, tables


@pytest.fixture
def path(clinic, tmp_path):
    clinic.to_csv(tmp_path / "clinic.csv", sep=";", decimal=",", index_label="id")
    return tmp_path / "clinic.csv"


def test_a_table_goes_into_the_selector(path, clinic):
    table = read_table(path, "outcome", drop="income", missing=-999)
    cities = ["city=Paris, TX", "city=São Paulo", "city=Zürich"]
    expected = pd.get_dummies(clinic.drop(columns=["income", "outcome"]), prefix_sep="=")
    pd.testing.assert_frame_equal(table.X, expected.astype(float))
    assert list(table.y) == list(clinic.outcome)
    assert table.feature_groups == [cities]
    assert list(table.ids["id"]) == [str(n) for n in range(24)]
    model = make_pipeline(SimpleImputer(), GaussianNB())
    selector = TribeSelector(model, cv=2, feature_groups=table.feature_groups, max_features=1)
    chosen = list(selector.fit(table.X, table.y).get_feature_names_out())
    assert chosen in (["age"], ["größe"], ["change"], cities)


def test_messages_name_arguments(path):
    notes = "\n".join(read_table(path, -1).notes)
    assert "(`separator` overrules)" in notes
    assert "each is NaN" in notes
    with pytest.raises(ValueError, match=r"target='outcom' is not a column\. Did you mean"):
        read_table(path, "outcom")
    with pytest.raises(ValueError, match=r"missing='Zürich', or .* categorical='city'"):
        read_table(path, "outcome", numeric=["city"])


@pytest.mark.parametrize(
    "options",
    [{"task": "both"}, {"decimal": ";"}, {"separator": "ab"}, {"no_header": True, "header_row": 1}],
)
def test_bad_arguments_are_named(options, path):
    with pytest.raises(ValueError, match=next(iter(options))):
        read_table(path, "outcome", **options)


def test_leaks_are_warned_of(clinic, tmp_path):
    clinic.assign(code=[1, 0] * 12).to_csv(path := tmp_path / "leak.csv", index=False)
    with pytest.warns(UserWarning, match="drop='code'"):
        assert read_table(path, "outcome").warnings[0].columns == ["code"]


def test_the_reader_knows_no_flag():
    for source in Path(tables.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(source.read_text("utf-8"))):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                assert not re.search(r"(?<![`'])--[a-z]", node.value), source
