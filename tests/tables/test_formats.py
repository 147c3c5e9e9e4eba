"""ARFF, Excel and Parquet."""

import gzip
import io
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

ARFF_HEADER = """% A comment
@RELATION my clinic
@ATTRIBUTE\t'dose (mg)'\tINTEGER [0,10]
@attribute seen date "yyyy-MM-dd"
@attribute stage { 3 , 1 , 2 }
@attribute outcome{'not well',well}

@data
"""
ARFF_ROWS = "1.5,2024-01-01,1,well\n?,2024-01-02,2,'not well'\n% more\n0,?,3,'not well'\n" * 4
SPARSE_ROWS = "{0 1.5,2 1,3 well}\n{0 ?, 2 2}\n{}\n" * 4


@pytest.mark.parametrize("rows", [ARFF_ROWS, SPARSE_ROWS])
def test_arff(rows, read):
    dataset = read(gzip.compress((ARFF_HEADER + rows).encode()))
    assert dataset.features == {"dose (mg)": [0], "stage": [1, 2, 3]}
    assert_array_equal(dataset.X[:3], [[1.5, 1, 0, 0], [np.nan, 0, 1, 0], [0, 0, 0, 1]])
    assert list(dataset.y[:3]) == ["well", "not well", "not well"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ARFF_HEADER, "no rows after @data"),
        (ARFF_HEADER + "1,2\n", "Line 9 is not valid ARFF"),
        (ARFF_HEADER + "1,?,4,well\n", "Line 9 has '4'"),
        (ARFF_HEADER + ARFF_ROWS + "much,?,1,well\n", "'much' in line 25"),
        (ARFF_HEADER.replace("date", "relational"), "Line 4 is not valid ARFF"),
        (ARFF_HEADER.replace("2 }", "2"), "Line 5 is not valid ARFF"),
        (ARFF_HEADER.replace("@attribute seen", "@attributes seen"), "Line 4 is not valid ARFF"),
        (ARFF_HEADER.replace("@data", ""), "not valid ARFF"),
    ],
)
def test_broken_arff(text, message, refusal):
    assert message in refusal(text)


def workbook(placement=None, **sheets):
    data = io.BytesIO()
    with pd.ExcelWriter(data, engine="openpyxl") as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False, **(placement or {}))
    return data.getvalue()


def test_excel_with_a_title_an_offset_and_dates(clinic, read, assert_is_clinic):
    dated = clinic.assign(seen=pd.date_range("2024-01-01", periods=24))
    book = openpyxl.load_workbook(io.BytesIO(workbook({"startrow": 3, "startcol": 2}, data=dated)))
    book.active["A1"] = "Spring survey"
    book.active["M9"] = "check this"
    book.save(data := io.BytesIO())
    assert_is_clinic(read(data.getvalue()))


def test_excel_numbers_are_never_thousands(clinic, read):
    table = clinic.assign(age=[1.234, 987] * 12, change=["0,5", "1,5"] * 12)
    assert_array_equal(read(workbook(data=table)).X[:2, [0, 3]], [[1.234, 0.5], [987, 1.5]])


def test_the_sheet_with_the_target_is_read(clinic, read, refusal, assert_is_clinic):
    codebook = pd.DataFrame({"column": clinic.columns, "meaning": "see the protocol"})
    data = workbook(codebook=codebook, spring=clinic, autumn=clinic[:12])
    dataset = read(data)
    assert_is_clinic(dataset)
    assert "Read the sheet 'spring', not 'codebook', 'autumn'" in "\n".join(dataset.notes)
    assert len(read(data, sheet="Autumn").y) == len(read(data, sheet="3").y) == 12
    assert "not one of 'codebook', 'spring'" in refusal(data, sheet="winter")


def test_excel_faults_name_the_row(clinic, refusal):
    table = clinic.astype(object)
    table.loc[4, "age"] = "old"
    assert "'old' in row 6" in refusal(workbook(data=table))
    assert "cannot be unpacked" in refusal(workbook(data=clinic)[:-100])


def test_parquet(clinic, read, assert_is_clinic):
    table = clinic.assign(
        seen=pd.date_range("2024-01-01", periods=24, tz="UTC"), tags=[[1, 2]] * 24
    ).set_axis([n * n for n in range(24)])
    assert_is_clinic(read(table.to_parquet(row_group_size=10)))


def test_parquet_categories_and_damage(clinic, read, refusal):
    data = clinic.assign(age=pd.Categorical(["1", "2", "3"] * 8)).to_parquet()
    assert read(data).features["age"] == [0, 1, 2]
    assert "not readable Parquet" in refusal(data[:-30])
    assert "no rows" in refusal(clinic[:0].to_parquet())


def test_a_missing_extra_is_named(clinic, refusal, monkeypatch):
    files = {"openpyxl": workbook(data=clinic), "pyarrow": clinic.to_parquet()}
    for package, data in files.items():
        monkeypatch.setitem(sys.modules, package, None)
        assert f"pip install {package}" in refusal(data)


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("MAX_ROWS", 10, "10 rows"),
        ("MAX_COLUMNS", 3, "3 columns"),
        ("MAX_CELLS", 40, "40 cells"),
        ("MAX_BYTES", 300, "MB"),
    ],
)
def test_limits_hold_in_every_format(limit, value, message, clinic, refusal, monkeypatch):
    monkeypatch.setattr(f"deap_tribes.tables.limits.{limit}", value)
    for content in (clinic, workbook(data=clinic), clinic.to_parquet(), ARFF_HEADER + ARFF_ROWS):
        assert message in refusal(content)
