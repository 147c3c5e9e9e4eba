"""A second file is read as the first one was, and our own CSV reads back as it was written."""

import io
import json
import random
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

from deap_tribes._compat.tables import read_reduced
from deap_tribes.tables.messages import InputError
from deap_tribes.tables.new_rows import read_labelled, read_rows
from deap_tribes.tables.options import ReadOptions
from deap_tribes.tables.schema import Column, Schema
from deap_tribes.tables.writing import guard, to_csv, unguard

NAN = np.nan


@pytest.fixture
def again(tmp_path):
    """Read content by a schema that has been through JSON."""

    def again(content, schema, how=read_rows, **options):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        path = tmp_path / "new"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        stored = Schema.from_json(json.loads(json.dumps(schema.to_json())))
        assert stored == schema
        return how(ReadOptions(str(path), **options), stored)

    return again


@pytest.fixture
def patients(clinic):
    clinic.insert(0, "patient_id", [f"{n:03}" for n in range(24)])
    return clinic


def workbook(table):
    table.to_excel(data := io.BytesIO(), engine="openpyxl", index=False)
    return data.getvalue()


FORMS = {
    "the same": lambda t: t,
    "reversed, no target": lambda t: t.iloc[:, -2::-1],
    "semicolons": lambda t: t.to_csv(index=False, sep=";", decimal=","),
    "capitals and more columns": lambda t: t.rename(columns=str.upper).assign(note="x"),
    "a title": lambda t: "Autumn\n" + t.to_csv(index=False),
    "transposed": lambda t: t.T.to_csv(header=False),
    "excel": workbook,
    "parquet": lambda t: t.to_parquet(),
}


@pytest.mark.parametrize("n_rows", [1, 2, 24])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_first_tables_values(form, n_rows, patients, read, again):
    dataset = read(patients)
    rows = again(FORMS[form](patients[:n_rows]), dataset.schema)
    assert_array_equal(rows.X, dataset.X[:n_rows])
    assert rows.features == dataset.features
    assert rows.ids == {"patient_id": list(patients.patient_id[:n_rows])}


def test_numbers_are_written_as_read_and_the_rest_as_it_stands(patients, read, again):
    schema = read(patients, "income").schema.only(["change", "city"])
    for income, written in ("1.200,5", "1200.5"), ("unknown", "unknown"):
        rows = again(f"income;city;change;patient_id\n{income};ZÜRICH;-2,5;007", schema)
        text = to_csv(rows.table()).decode("utf-8-sig")
        assert text == f"patient_id,change,city,income\n007,-2.5,ZÜRICH,{written}\n"


def test_every_row_is_kept(patients, read, again):
    schema = read(patients).schema.only(["income", "age", "change"])
    text = "patient_id,age,income,change\n,,,\nA,1,2,3\n\n,,,\nA,1,2,3\nMax,2,4,6\nAnna,,,\n"
    rows = again(text, schema)
    assert rows.ids["patient_id"] == ["", "A", "", "A", "Max", "Anna"]
    assert_array_equal(rows.X[:, 0], [NAN, 2, NAN, 2, 4, NAN])
    assert len(again(text + ",,,\n", schema).X) == 6
    assert len(again("age,income,change\n1,2,3\n,,\n", schema).X) == 2


def test_units_and_totals_are_still_no_rows(patients, read, again):
    header, body = patients.to_csv(index=False).split("\n", 1)
    text = f"{header}\n,years,m,EUR,%,,\n{body}Total,1,2,3,4,,\nSource: us\n"
    dataset = read(text)
    assert_array_equal(again(text, dataset.schema).X, dataset.X)


def test_a_file_of_one_column(patients, read, again):
    schema = read(patients).schema
    assert_array_equal(again("age\n1,5\n\n2\n", schema.only(["age"])).X[:, 0], [1.5, NAN, 2])
    assert again("city\nSão Paulo\nParis, TX", schema.only(["city"])).X.tolist() == [
        [0, 1, 0],
        [1, 0, 0],
    ]


def test_missing_columns_are_named(patients, read, again):
    schema = read(patients).schema
    with pytest.raises(InputError, match=r"lacks 2 columns .*: 'age', 'city'\. Its columns"):
        again(patients.drop(columns=["age", "city"]), schema)
    with pytest.raises(InputError, match="both named 'age'"):
        again(patients.rename(columns={"outcome": "age"}), schema)
    with pytest.raises(InputError, match="lacks the target 'outcome'"):
        again(patients.drop(columns="outcome"), schema, read_labelled)


@pytest.mark.parametrize(
    ("first", "options", "new", "values"),
    [
        (["red", "blue", "green"], {}, ["RED", "pink", ""], [[0, 0, 1], [0, 0, 0], [0, 0, 0]]),
        (["AA", "Aa", "bb"], {}, ["Aa", "aa", "BB"], [[0, 1, 0], [0, 0, 0], [0, 0, 1]]),
        (["no", "yes"], {}, ["yes", "yes"], [[1], [1]]),
        (["1", "2", "x"], {}, ["2.0", "1"], [[0, 1, 0], [1, 0, 0]]),
        (["1", "2", "3"], {"categorical": ["x"]}, ["3"], [[0, 0, 1]]),
        (["EU", "NA"], {"not_missing": ["NA"]}, ["NA", ""], [[1], [0]]),
        (["1", "2", "-9"], {"missing": ["-9"]}, ["-9", "4"], [[NAN], [4]]),
        (["1.234,5", "2"], {}, ["1.234"], [[1234]]),
        (["1234.5", "2"], {}, ["1.234", "1,234"], [[1.234], [1234]]),
        (["1234.5", "2"], {}, ["0,5", "1,234"], [[0.5], [1.234]]),
        (["70 kg", "80 kg"], {}, ["75"], [[75]]),
        (["1970-01-02", "1970-01-05"], {"numeric": ["x"]}, ["1970-02-01"], [[31]]),
    ],
)
def test_a_column_is_read_as_it_was(first, options, new, values, read, again, with_column):
    schema = read(with_column(first), **options).schema.only(["x"])
    assert_array_equal(again(with_column(new), schema).X[: len(new)], values)


def test_unseen_categories_are_reported(patients, read, again):
    rows = again(patients.replace("Zürich", "Oslo"), read(patients).schema)
    assert "'city' has values that the first table lacked, 'Oslo'" in rows.notes[-1]


@pytest.mark.parametrize(
    ("first", "new", "message"),
    [
        (["70 kg", "80 kg"], ["150 lb"], "is in lb, but was in kg"),
        (["1", "2"], ["low", "high"], "'low' in line 2, which is not a number"),
        (["1.234,5", "2"], ["1.234"], "decimal='point' or decimal='comma'"),
    ],
)
def test_what_cannot_be_read_as_it_was_is_refused(first, new, message, read, again, with_column):
    with pytest.raises(InputError, match=message):
        again(with_column(new, separator="\t"), read(with_column(first)).schema)


def test_columns_without_names_go_by_position(clinic, read, again):
    table = clinic.iloc[:, ::-1]
    dataset = read(table.to_csv(index=False, header=False), "1")
    for new in table, table.iloc[:, 1:]:
        rows = again(new[:3].to_csv(index=False, header=False), dataset.schema)
        assert_array_equal(rows.X, dataset.X[:3])
    assert_array_equal(again(to_csv(rows.table()), dataset.schema).X, rows.X)
    with pytest.raises(InputError, match="4 columns without names, where the first table had 6"):
        again(table.iloc[:, 2:].to_csv(index=False, header=False), dataset.schema)


def test_libsvm_rows_need_not_mention_every_column(read, again):
    dataset = read("1 1:2 3:4\n0 2:1\n" * 6, None)
    held_out = again("0 2:5\n1 1:1\n", dataset.schema, read_labelled)
    assert held_out.X.tolist() == [[0, 5, 0], [1, 0, 0]]
    assert list(held_out.y) == ["0", "1"]


def test_a_matlab_matrix_without_its_labels_is_turned_as_before(read, again):
    X = np.random.default_rng(0).normal(size=(12, 5))
    savemat(first := io.BytesIO(), {"X": X.T, "Y": np.arange(12) % 2})
    savemat(new := io.BytesIO(), {"Xnew": X[:3].T})
    assert_array_equal(again(new.getvalue(), read(first.getvalue(), None).schema).X, X[:3])


def test_held_out_rows_have_the_first_tables_classes(patients, read, again, tmp_path):
    dataset = read(patients)
    held_out = again(
        patients[:3].assign(outcome=["SICK", "", "dead"]), dataset.schema, read_labelled
    )
    assert list(held_out.y) == ["sick", "dead"]
    assert_array_equal(held_out.X, dataset.X[[0, 2]])
    assert held_out.ids == {"patient_id": ["000", "002"]}
    (labels := tmp_path / "labels").write_text("patient_id,truth\n001,well\n000,sick\n")
    new = patients[:2].drop(columns="outcome")
    assert list(again(new, dataset.schema, read_labelled, labels=str(labels)).y) == ["sick", "well"]


def test_identifiers_are_kept_as_written_even_if_dropped(patients, read):
    patients.loc[5, "outcome"] = None
    for options in {}, {"drop": ["patient_id"]}:
        table = read(patients, **options).table(["age"])
        assert list(table) == ["patient_id", "age", "outcome"]
        assert list(table.patient_id) == list(patients.patient_id.drop(5))


def test_our_csv_is_harmless_and_reads_back(read):
    cells = ["+ve", "-ve", "=1+1", "a;@b", "'+ve", "'tis"]
    table = pd.DataFrame(
        {"id": [f"-P{n}" for n in range(24)], "=x": cells * 4, "n": [-1.5, 2] * 12}
    )
    first = read(table.assign(outcome=["+", "-"] * 12))
    assert first.texts["=x"][:6] == cells
    written = to_csv(first.table(first.features))
    assert written.decode("utf-8-sig").startswith("id,'=x,n,outcome\n'-P0,'+ve,-1.5,'+\n")
    second = read(written)
    pd.testing.assert_frame_equal(second.table(second.features), first.table(first.features))


def test_unguarding_undoes_guarding():
    rng = random.Random(0)
    for _ in range(3000):
        text = "".join(rng.choices("';=-+ \"a1.", k=rng.randrange(7)))
        assert unguard(guard(text)) == text
        assert not guard(text).lstrip(' "').startswith("=")


def test_a_reduced_table_without_a_schema(tmp_path):
    table = pd.DataFrame({"n": range(12), "zone": ["1", "2", "3"] * 4, "to": ["NA", "+1 h"] * 6})
    (path := tmp_path / "reduced.csv").write_bytes(to_csv(table.assign(y=[0, 1, 2] * 4)))
    about = {"target": "y", "task": "regression", "groups": None, "candidates": list(table)}
    about["notes"] = ["Read as categories, each column chosen as a whole: 'zone', 'to'."]
    dataset = read_reduced(str(path), about, list(table))
    assert dataset.features == {"n": [0], "zone": [1, 2, 3], "to": [4]}
    assert dataset.texts["to"][:2] == ["NA", "+1 h"]
    assert (dataset.task, dataset.schema.not_missing) == ("regression", ["na"])


SPELLINGS = [("True", "False"), ("1", "0"), ("yes", "no"), ("Y", "N"), ("1.0", "0.0")]


@pytest.mark.parametrize("first", [*SPELLINGS, ("Yes", "")])
@pytest.mark.parametrize("new", [*SPELLINGS, ("WAHR", "FALSCH")])
def test_yes_and_no_are_the_same_in_any_spelling(first, new, read, again, with_column):
    dataset = read(with_column(first))
    assert_array_equal(again(with_column(new), dataset.schema).X, dataset.X)


def test_a_held_out_target_may_spell_yes_and_no_anew(patients, read, again):
    answers = patients.assign(outcome=[True, False] * 12)
    held_out = again(answers.astype({"outcome": int}), read(answers).schema, read_labelled)
    assert list(held_out.y[:2]) == ["True", "False"]
    assert "'0' for 'False', '1' for 'True'" in held_out.notes[-1]


@pytest.mark.parametrize(
    ("first", "new", "values"),
    [
        (["01234", "02139", "10001"], ["1234", "10001"], [[1, 0, 0], [0, 0, 1]]),
        (["1.1", "1.2", "1.3"], ["1.1", "1.10"], [[1, 0, 0], [0, 0, 0]]),
        (["A", "N", "T"], ["A", "1"], [[1, 0, 0], [0, 0, 0]]),
        (
            [f"{10**17 + n * 999}" for n in range(3)],
            [10**17 + 999, 10**17 + 1],
            [[0, 1, 0], [0] * 3],
        ),
    ],
)
def test_a_code_matches_only_what_it_can_stand_for(first, new, values, read, again, with_column):
    schema = read(with_column(first), categorical=["x"]).schema.only(["x"])
    assert_array_equal(again(with_column(new), schema).X[:2], values)


@pytest.mark.parametrize(
    ("first", "new"),
    [
        (["M", "F"], ["1", "2"]),
        (["x", ""], ["ticked", ""]),
        (["a", "b"], [""]),
        (["1", "2"], ["NA"]),
    ],
)
def test_a_column_with_no_known_value_is_refused(first, new, read, again, with_column):
    schema = read(with_column(first)).schema
    with pytest.raises(InputError, match="'x' has no known value"):
        again(with_column(new), schema)
    assert len(again(with_column(new), schema, partial(read_rows, for_model=False)).X) == 12
    assert len(again(f"x,other\n{new[0]},1", schema).X) == 1
    assert "no known value" in "".join(again(with_column(new), schema, read_labelled).notes)


def test_only_zeros_and_ones_may_become_yes_and_no(read, again, with_column):
    with pytest.raises(InputError, match="'yes' in line 2, which is not a number"):
        again(with_column(["yes", "no"]), read(with_column(["0", "1", "2"])).schema)


@pytest.mark.parametrize("n_rows", [1, 2, 3, 24])
@pytest.mark.parametrize(
    "units", [",,-,-,-,,", ",years,m,EUR,%,,", "-,years,-,-,-,-,-", ",y,m,1000/a,%,name,"]
)
def test_a_row_of_units_is_no_case_in_a_file_of_any_length(units, n_rows, patients, read, again):
    header, *lines = patients.to_csv(index=False).splitlines()
    dataset = read("\n".join([header, units, *lines]))
    assert_array_equal(dataset.X, read(patients).X)
    rows = again("\n".join([header, units, *lines[:n_rows]]), dataset.schema)
    assert_array_equal(rows.X, dataset.X[:n_rows])


def test_no_row_of_a_short_file_of_words_is_taken_for_a_heading(read, again):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.choice(list("pqrs"), (40, 4)), columns=["a", "b", "c", "outcome"])
    dataset = read(table)
    for start in range(30):
        rows = slice(start, start + 1 + start % 8)
        assert_array_equal(again(table.iloc[rows, :3], dataset.schema).X, dataset.X[rows])


SURVEY = [
    "id,Cook?,Rank these.,,,Drinks,,Region",
    ",Response,Breakfast,Lunch,Supper,Tea,Coffee,Response",
    *(
        f"{n + 1},{['Yes', 'No'][n % 5 > 1]},{n % 3},{n % 4},{n % 5},"
        f"{'Tea' * (n % 3 > 0)},{'Coffee' * (n % 4 > 1)},{['North', 'South'][n % 2]}"
        for n in range(24)
    ),
]


@pytest.mark.parametrize("n_rows", [1, 3, 24])
@pytest.mark.parametrize("target", ["Region", "last"])
def test_names_in_two_rows(target, n_rows, read, again):
    dataset = read("\n".join(SURVEY), target, drop=["Supper"])
    assert [name.rpartition(": ")[2] for name in dataset.features][1:] == [
        *("Breakfast", "Lunch", "Tea", "Coffee")
    ]
    assert len(dataset.y) == 24
    new = "\n".join(line.rpartition(",")[0] for line in SURVEY[: 2 + n_rows])
    for name, columns in dataset.features.items():
        rows = again(new, dataset.schema.only([name]))
        assert_array_equal(rows.X, dataset.X[:n_rows, columns])


def test_a_schema_that_knew_one_row_of_names_finds_its_columns(again):
    schema = Schema({"Rank these.": Column(), "column 4": Column()}, "Region", "classification")
    assert again("\n".join(SURVEY), schema).X[3].tolist() == [0, 3]


def test_error_text_is_a_gap_in_new_rows_too(read, refusal, again):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(40, 3)).round(2), columns=["a", "b", "outcome"])
    table = table.assign(rings=np.arange(40) % 3, lost=0, ward=["east", "west"] * 20).astype(str)
    for name, rows in ("a", table.index[::9]), ("b", [0, 7]), ("rings", table.index[::2]):
        table.loc[rows, name] = f"division by zero ({name})"
    table["lost"] = ["division by zero (lost)", "division by zero: 3"] * 20
    assert "gaps with --text-as-missing" in refusal(table)
    dataset = read(table, text_as_missing=True)
    assert dataset.features == {"a": [0], "b": [1], "rings": [2], "ward": [3]}
    assert np.isnan(dataset.X).sum(axis=0).tolist() == [5, 2, 20, 0]
    new = table[:4].replace("division by zero", "some other fault", regex=True)
    assert_array_equal(again(new.drop(columns="outcome"), dataset.schema).X, dataset.X[:4])


STORED = Path(__file__).with_name("schema_v1.json")


def test_a_schema_of_version_1_reads_new_rows(again):
    schema = Schema.from_json(json.loads(STORED.read_text("utf-8")))
    rows = again("seen;ward;weight;id\n1970-01-03;north;1.200 g;07\n;South;-9;08\n", schema)
    assert_array_equal(rows.X, [[1200, 0, 2], [NAN, 1, NAN]])
    assert rows.ids == {"id": ["07", "08"]}


def test_a_schema_of_version_2_reads_new_rows(again):
    schema = Schema.from_json(json.loads(STORED.with_name("schema_v2.json").read_text("utf-8")))
    text = "mouse,fed,cage,mass,y\n7_1,yes,02,21.5,01\n7_2,no,01,no signal,1\n"
    held_out = again(text, schema, read_labelled)
    assert_array_equal(held_out.X, [[1, 1, 21.5], [0, 0, NAN]])
    assert (list(held_out.y), list(held_out.groups)) == (["01", "1"], ["7", "7"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "Upgrade"),
        ({"columns": []}, "damaged"),
        ({"columns": {"x": {"kind": "colour"}}}, "damaged"),
        ({"columns": {"x": {"categories": [1]}}}, "damaged"),
        ({"target": None}, "damaged"),
    ],
)
def test_a_damaged_or_newer_schema_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        Schema.from_json(json.loads(STORED.read_text("utf-8")) | change)
