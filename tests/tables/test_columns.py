"""What each column is taken for, and which values it gets."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from deap_tribes._compat.tables import RULES_OF_RELEASE

NAN = np.nan


@pytest.mark.parametrize(
    ("cells", "values", "options"),
    [
        (["1,234.5", "987", "1,000"], [1234.5, 987, 1000], {}),
        (["1.234,5", "987", "1.000"], [1234.5, 987, 1000], {}),
        (["1\u202f234,5", "2 000"], [1234.5, 2000], {}),
        (["1'234.5", "12,34,567"], [1234.5, 1234567], {}),
        (["\u22121.5", "(2.5)", "3.5-", "+4"], [-1.5, -2.5, -3.5, 4], {}),
        (["1,5E-3", "2E+2"], [0.0015, 200], {}),
        (["$1,200.50", "-$3", "($4)", "0"], [1200.5, -3, -4, 0], {}),
        (["12%", "7.5 %"], [12, 7.5], {}),
        (["70 kg", "81.5 kg"], [70, 81.5], {}),
        (["\uff11\uff12", "'13"], [12, 13], {}),
        (["1,234", "5,678"], [1.234, 5.678], {}),
        (["1.234", "987"], [1234, 987], {"decimal": ","}),
        (["1.234", "987"], [1.234, 987], {"decimal": "."}),
        (["1.234", "0.987"], [1.234, 0.987], {}),
        (["1", "2", "n/a", ".", "None"], [1, 2, NAN, NAN, NAN], {}),
        (["1", "2", "-999.0", "lost"], [1, 2, NAN, NAN], {"missing": ["-999", "Lost"]}),
        (["1", "2", "-Infinity", "inf"], [1, 2, NAN, NAN], {"missing": ["inf"]}),
    ],
)
def test_numbers_as_people_write_them(cells, values, options, read, with_column):
    dataset = read(with_column(cells), **options)
    assert dataset.features["x"] == [0]
    assert_array_equal(dataset.X[: len(values), 0], values)


MANY = [str(number) for number in range(30, 60, 2)]


@pytest.mark.parametrize(
    ("cells", "separator", "message"),
    [
        (["1.234", "987"], ";", "'1.234' in line 2, where the mark may separate"),
        (["1,234", "987"], ",", "'1,234' in line 2, where the mark may separate"),
        (["1.5", "2.5", "3,5"], ";", "'3,5' in line 4, but its decimal mark"),
        (["1", "inf"], ",", "'inf' in line 3"),
        (["1", "1e200"], ",", "'1e200' in line 3"),
        ([*MANY, "1_0"], ",", "'1_0' in line 17"),
        ([*MANY, *["<5"] * 30], ",", "'<5' in line 17"),
        ([*(f"{n} kg" for n in MANY), "90 lb"], ",", "'90 lb' in line 17"),
        ([*(f"{n}%" for n in MANY), "0.5"], ",", "'0.5' in line 17"),
        (["0", "1"] * 8 + ["l"], ",", "'l' in line 18"),
    ],
)
def test_doubtful_numbers_are_refused(cells, separator, message, refusal, with_column):
    assert message in refusal(with_column(cells, separator=separator))


@pytest.mark.parametrize(("evidence", "value"), [("0,5", 1234), ("0.5", 1.234)])
def test_other_columns_settle_the_decimal_mark(evidence, value, read, with_column):
    assert read(with_column(["1.234", "987"]).replace(";0;", f";{evidence};")).X[0, 0] == value


SCATTERED = [7919 * n % 1000 for n in range(1, 25)]


@pytest.mark.parametrize(
    ("name", "cells", "reason"),
    [
        ("n", range(1, 25), "identifiers"),
        ("PassengerId", SCATTERED, "identifiers"),
        ("customer no", SCATTERED, "identifiers"),
        ("id", [*SCATTERED, "17b"], "identifiers"),
        ("comment", [f"note {n}" for n in SCATTERED], "identifiers or free text"),
        ("ticket", [*SCATTERED, *(f"PC {n}" for n in SCATTERED[:12])], "identifiers or free text"),
        ("x", ["2024-01-31", "2024-02-01 10:30:00"], "dates or times"),
        ("x", ["01/02/2024", "31.1.24", "unknown"], "dates or times"),
        ("x", ["31 Jan 2024", "February 3, 2024", "Mar-24"], "dates or times"),
        ("x", ["10:30", "9:15 PM"], "dates or times"),
        ("visit_date", [45300, 45310], "dates or times"),
        ("Date", [20240131, 20240201], "dates or times"),
        ("x", [5, 5.0, ""], "constant"),
        ("x", ["same"], "constant"),
        ("x", ["", "NA"], "empty"),
    ],
)
def test_useless_columns_are_set_aside(name, cells, reason, read, with_column):
    dataset = read(with_column(list(cells), name))
    assert list(dataset.features) == ["other"]
    assert f"Set aside as {reason}: '{name}'" in "\n".join(dataset.notes)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("price", SCATTERED),
        ("price", sorted(SCATTERED)),
        ("year", range(1990, 2014)),
        ("body mass index", SCATTERED),
        ("uric acid", SCATTERED),
        ("number of cells", SCATTERED),
        ("store_id", [1, 2, 3] * 8),
        ("days to date", SCATTERED),
    ],
)
def test_measurements_stay(name, cells, read, with_column):
    assert list(read(with_column(list(cells), name)).X[:, 0]) == list(cells)


@pytest.mark.parametrize("flag", ["keep", "numeric"])
def test_set_aside_columns_can_be_called_back(flag, read, refusal, with_column):
    assert list(read(with_column(SCATTERED, "id"), **{flag: ["id"]}).X[:, 0]) == SCATTERED
    dates = read(with_column(["1970-01-02", "1970-02-01", ""]), **{flag: ["x"]})
    assert_array_equal(dates.X[:3, 0], [1, 31, NAN])
    assert "year first" in refusal(with_column(["01/02/2024"]), **{flag: ["x"]})


@pytest.mark.parametrize(
    ("cells", "options", "rows"),
    [
        (["red", "blue", "green"], {}, [[0, 0, 1], [1, 0, 0], [0, 1, 0]]),
        (["TRUE", "false", "True"], {}, [[1], [0], [1]]),
        (["x", ""], {}, [[1], [0]]),
        (["none", "some", "?"], {}, [[0, 1, 0], [0, 0, 1], [1, 0, 0]]),
        (["AA", "Aa", "aa"], {}, np.eye(3)),
        (["2", "3", "5more"], {}, np.eye(3)),
        (["1a", "1b", "2c", *["1a"] * 20], {}, np.eye(3)),
        (["1", "2", "3+", *["1"] * 20], {}, np.eye(3)),
        (["1Fam", "2fmCon", "Twnhs", *["1Fam"] * 30], {}, np.eye(3)),
        (["1.5Fin", "1Story", "SLvl", *["1Story"] * 30], {}, np.eye(3)),
        (["1Story", "2Story", "3Story"], {}, np.eye(3)),
        (["10mg", "5mg", "placebo", *["5mg"] * 30], {}, np.eye(3)),
        (["decile 10", "marker 12", "novel 11"], {}, np.eye(3)),
        (["1", "2", "3"], {"categorical": ["x"]}, np.eye(3)),
        (["YES", "Yes", "yes"], {"exact_text": True}, np.eye(3)),
    ],
)
def test_text_is_one_feature_of_zeros_and_ones(cells, options, rows, read, with_column):
    dataset = read(with_column(cells), **options)
    assert_array_equal(dataset.X[: len(rows), dataset.features["x"]], rows)


def test_rare_categories_are_pooled(read, with_column):
    cells = [f"town {n}" for n in range(80)] * 2 + [f"town {n}" for n in range(30, 80)]
    dataset = read(with_column(cells))
    assert list(dataset.X[:80, dataset.features["x"]].sum(axis=1)) == [0] * 30 + [1] * 50


def test_groups(read, refusal, with_column):
    text = with_column([f"P{n // 2}" for n in range(60)], "patient_id")
    assert "--groups 'patient_id'" in read(text).warnings[0].message
    dataset = read(text, groups="Patient ID")
    assert list(dataset.groups[:3]) == ["P0", "P0", "P1"]
    assert list(dataset.features) == ["other"]
    assert "no value in line 3" in refusal(with_column(["a", "", "c"]), groups="x")
    assert "2 groups" in refusal(with_column(["a", "b"]), groups="x")


def table_with(target, name="outcome"):
    return pd.DataFrame({"x": np.arange(len(target)) % 7 + 0.5, name: target})


@pytest.mark.parametrize(
    ("name", "target", "task"),
    [
        ("y", [0, 1] * 10, "classification"),
        ("y", [0.5, 1.5] * 10, "classification"),
        ("y", [1.0, 2.0, 3.0] * 10, "classification"),
        ("y", list(range(26)) * 8, "classification"),
        ("y", [0.5, 1.5, 2.25] * 10, "regression"),
        ("y", SCATTERED, "regression"),
        ("y", np.random.default_rng(0).poisson(9, 300), "regression"),
        ("class", np.random.default_rng(0).poisson(9, 300), "classification"),
        ("visit_count", [0, 1, 2, 3] * 10, "regression"),
    ],
)
def test_task_is_guessed(name, target, task, read):
    assert read(table_with(target, name), name).task == task


@pytest.mark.parametrize(
    "labels",
    [
        ["01", "02", "10"],
        ["01", "1"],
        ["1.1", "1.10", "1.2"],
        ["+1", "-1"],
        ["0.0", "1.0"],
        ["5 mg", "10 mg"],
        [f"{10**17 + n}" for n in range(3)],
        [f"{n * n:04}" for n in range(40)],
    ],
)
def test_classes_keep_their_text(labels, read):
    assert list(read(table_with(labels * 6)).y) == labels * 6


@pytest.mark.parametrize("other", [["1.0", "0.0"], ["True", "no"]])
def test_one_class_may_be_written_in_two_ways(other, read):
    table = table_with(["1", "0"] * 6 + other * 4)
    assert list(read(table).y) == ["1", "0"] * 10
    assert len(set(read(table, exact_text=True).y)) == 4


@pytest.mark.parametrize(
    "cells",
    [
        ["01234", "02139", "10001"],
        ["0389", "250", "4019"],
        ["'01", "'02", "'10"],
        ["4006381333931", "4006381333948", "5000112637922"],
        [f"{10**17 + n}" for n in range(3)],
        ["1.jpg", "2.jpg", "3.jpg"],
    ],
)
def test_codes_are_not_numbers(cells, read, with_column):
    dataset = read(with_column(cells))
    assert (dataset.texts["x"][:3], len(dataset.features["x"])) == (cells, 3)
    assert "Read 'x' as codes, not numbers (--numeric overrules)." in dataset.notes
    assert read(with_column(["01", "02", "10"]), numeric=["x"]).X[:3, 0].tolist() == [1, 2, 10]


@pytest.mark.parametrize("form", ["{:05}", "{}.png", "9{:018}"])
def test_codes_that_never_repeat_are_identifiers(form, read, with_column):
    cells = [*map(form.format, SCATTERED)]
    assert read(with_column(cells)).ids == {"x": cells}


@pytest.mark.parametrize("cells", [["07", "8", *MANY], ["01.5", "10.5"], ["1.e5", "2.e5"]])
def test_other_numbers_with_zeros_stay_numbers(cells, read, with_column):
    assert read(with_column(cells)).X[:2, 0].tolist() == [*map(float, cells[:2])]


def test_task_can_be_given(read, refusal):
    assert list(read(table_with([1, 2, 3] * 5), task="regression").y[:3]) == [1, 2, 3]
    mixed = table_with(["1", "2"] * 9 + ["x"] * 2)
    assert "'x' in line 20" in refusal(mixed)
    assert set(read(mixed, task="classification").y) == {"1", "2", "x"}
    assert "'a' in line 2" in refusal(table_with(["a", "b"] * 9), task="regression")
    assert "too many for classes" in refusal(table_with(SCATTERED), task="classification")


def test_rows_without_a_target_are_left_out(read):
    table = table_with(["EU", "NA", "AS", ""] * 6)
    dataset = read(table)
    assert list(dataset.X[:, 0]) == list(table.x[::2])
    assert "Left out 12 rows with no 'outcome': lines 3, 5" in "\n".join(dataset.notes)
    assert set(read(table, not_missing=["NA"]).y) == {"EU", "NA", "AS"}


def test_rare_classes(read, refusal):
    dataset = read(table_with(["sick", "well"] * 6 + ["sik", "rare", "rare"]))
    assert set(dataset.y) == {"sick", "well", "rare"}
    assert "'sik' in line 14" in "\n".join(dataset.notes)
    assert "'sick' of 'outcome' has 2 rows" in refusal(table_with(["well"] * 20 + ["sick"] * 2))


def test_messages_hold_no_terminal_codes(refusal, with_column):
    message = refusal(with_column([*MANY, "\x1b[2Jbad\x07"], name="\x1b]0;x"))
    assert message.isprintable()


def test_a_released_checkpoint_gets_the_table_as_it_was_read_then(read):
    table = table_with(list(range(40)) * 6).assign(
        Sample=range(1001, 1241), platelet_number=np.arange(240) * 7919 % 99991, x="1Fam"
    )
    table.loc[::2, "x"] = "2Fam"
    now, then = read(table), read(table, rules=RULES_OF_RELEASE["0.1.0"])
    assert (now.task, list(now.features)) == ("classification", ["x", "platelet_number"])
    assert (then.task, list(then.features)) == ("regression", ["x", "Sample"])
    assert list(then.X[:2, 0]) == [2, 1]


def test_a_checkpoint_of_the_second_release_gets_its_codes_as_numbers(read):
    table = table_with(["01", "02"] * 6).assign(x=["01234", "02139", "10001"] * 4)
    then = read(table, rules=RULES_OF_RELEASE["0.2.0"])
    assert (then.X[:2].tolist(), list(then.y[:2])) == ([[1234], [2139]], ["1", "2"])
