"""The same table, saved in many ways, gives the same values."""

import bz2
import gzip
import io
import lzma
import sys
import unicodedata
import zipfile
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from deap_tribes.tables.dataset import read_dataset
from deap_tribes.tables.options import ReadOptions


def csv(table, **options):
    return table.to_csv(**{"index": False, "lineterminator": "\n"} | options)


def insert(table, position, line):
    lines = csv(table).splitlines()
    lines.insert(position, line)
    return "\n".join(lines)


def zipped(**files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def markdown(table):
    header, *rows = (f"| {line.replace('|', ' | ')} |" for line in csv(table, sep="|").splitlines())
    return "\n".join([header, "|---" * 6 + "|", *rows])


FORMS = {
    "clean": csv,
    "utf-8 mark": lambda t: csv(t).encode("utf-8-sig"),
    "utf-16 tabs": lambda t: csv(t, sep="\t").encode("utf-16"),
    "utf-16 without mark": lambda t: csv(t).encode("utf-16-be"),
    "utf-32": lambda t: csv(t).encode("utf-32"),
    "cp1252": lambda t: csv(t).encode("cp1252"),
    "mac roman": lambda t: csv(t).encode("mac_roman"),
    "stray byte": lambda t: csv(t).encode().replace("ü".encode(), b"\xfc", 1),
    "split accents": lambda t: unicodedata.normalize("NFD", csv(t)),
    "crlf": lambda t: csv(t, lineterminator="\r\n"),
    "cr": lambda t: csv(t, lineterminator="\r"),
    "doubled cr": lambda t: csv(t, lineterminator="\r\r\n"),
    "pasted cr": lambda t: csv(t).replace("ich,", "ich\r,"),
    "mixed line ends": lambda t: csv(t).replace("\n", "\r", 5),
    "dos end": lambda t: csv(t) + "\x1a",
    "gzip": lambda t: gzip.compress(csv(t).encode()),
    "bzip2": lambda t: bz2.compress(csv(t).encode()),
    "xz": lambda t: lzma.compress(csv(t).encode()),
    "zip": lambda t: zipped(**{"t.csv": csv(t), "__MACOSX/._t.csv": "x"}),
    "decimal commas": lambda t: csv(t, sep=";", decimal=","),
    "quoted decimal commas": lambda t: csv(t, decimal=","),
    "spaces": lambda t: csv(t, sep=" ", na_rep="NA"),
    "numpy.savetxt": lambda t: "# " + csv(t, sep=" ", na_rep="nan"),
    "markdown": markdown,
    "code fence": lambda t: f"```csv\n{csv(t)}```\n",
    "separator line": lambda t: "sep=;\n" + csv(t, sep=";"),
    "padded": lambda t: csv(t, sep=";").replace(";", " ;  "),
    "no-break spaces": lambda t: csv(t).replace("o P", "o\xa0P", 2),
    "all quoted": lambda t: csv(t, quoting=1),
    "each line quoted": lambda t: csv(pd.Series(csv(t).splitlines()), header=False),
    "row count": lambda t: csv(t) + "(24 rows)\n",
    "line break in a cell": lambda t: csv(t).replace(", TX", ",\nTX"),
    "trailing separators": lambda t: csv(t, lineterminator=",\n"),
    "trailing separators in rows": lambda t: csv(t, lineterminator=",\n").replace("e,\n", "e\n"),
    "empty rows": lambda t: insert(t, 4, ",,,,,\n  \n") + "\n,,,,,\n\n",
    "empty columns": lambda t: ",," + csv(t).replace("\n", "\n,,"),
    "title": lambda t: "Clinic, spring\n\n" + csv(t),
    "padded title": lambda t: "Clinic,,,,,\nTarget,outcome,,,,\n" + csv(t),
    "comments": lambda t: "# made by a script\n" + insert(t, 9, "# second batch"),
    "group names": lambda t: "body,body,money,money,place,result\n" + csv(t),
    "units": lambda t: insert(t, 1, "years,m,EUR,%,,"),
    "header again": lambda t: insert(t, 12, ",".join(t.columns)),
    "totals": lambda t: csv(t) + "Total,40.8,720000,3,,\nMean,1.7,30000,0.1,,\n",
    "subtotals": lambda t: insert(t, 9, "North total,1,2,3,,") + "\nGrand Total,4,5,6,,",
    "footnote": lambda t: csv(t) + "\nSource: the clinic\n",
    "pandas index": lambda t: csv(t, index=True),
    "shuffled pandas index": lambda t: csv(t.set_axis(range(99, 27, -3)), index=True),
    "pandas index read back": lambda t: csv(t, index=True, index_label="Unnamed: 0"),
    "row names of R": lambda t: csv(t.set_axis(range(1, 25)), index=True, index_label=False),
    "question marks": lambda t: csv(t, na_rep="?"),
    "NA": lambda t: csv(t, na_rep="NA"),
    "dash": lambda t: csv(t, na_rep="-"),
    "spreadsheet error": lambda t: csv(t, na_rep="#DIV/0!"),
    "upper-case names": lambda t: csv(t.rename(columns=str.upper)),
    "label in capitals": lambda t: csv(t).replace("well", "WELL", 1),
    "label with a full stop": lambda t: csv(t).replace("well", "well.", 1),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_values(form, clinic, read, assert_is_clinic):
    assert_is_clinic(read(FORMS[form](clinic)))


@pytest.mark.parametrize("form", [form for form in FORMS if form != "markdown"])
def test_each_form_works_with_the_target_by_position(form, clinic, read, assert_is_clinic):
    assert_is_clinic(read(FORMS[form](clinic), "last"))


@pytest.mark.parametrize(
    ("form", "note"),
    [
        ("cp1252", "read as cp1252, which gives 'größe'"),
        ("decimal commas", "'größe', 'income', 'change' with a decimal comma"),
        ("title", "Skipped line 1, above the table"),
        ("units", "Skipped line 2, units"),
        ("totals", "Skipped lines 26, 27, totals"),
        ("pandas index", "identifiers: 'column 1'"),
        ("label in capitals", "'WELL' for 'well'"),
        ("clean", "Read 24 rows with 5 columns"),
    ],
)
def test_guesses_are_reported(form, note, clinic, read):
    assert note in "\n".join(read(FORMS[form](clinic)).notes)


@pytest.mark.parametrize("target", ["6", "-1", "last"])
@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}])
def test_no_header(target, style, clinic, read, assert_is_clinic):
    dataset = read(csv(clinic, header=False, **style), target)
    assert_is_clinic(dataset)
    assert dataset.target == "column 6"


def test_no_header_keeps_a_first_row_with_gaps(clinic, read):
    clinic.loc[0, ["age", "größe", "income"]] = np.nan
    assert len(read(csv(clinic, header=False), "6").y) == 24


def test_an_unusual_first_row_is_not_taken_for_the_names(clinic, read):
    table = clinic.drop(columns="outcome")
    table.loc[0, "city"] = "Oslo"
    assert list(read(csv(table, index=True), "4").y) == list(table.income)


def test_names_that_repeat_are_completed_from_the_row_above(read):
    rows = [f"{n % 3},{n % 4},{n % 5},{n % 7},{'ab'[n % 2]}" for n in range(20)]
    dataset = read("\n".join(["left,,right,,", "mean,sd,mean,peak,outcome", *rows]))
    assert list(dataset.features) == ["left: mean", "sd", "right: mean", "peak"]
    assert "Took the column names from lines 1, 2." in dataset.notes


def test_numbers_as_names(read):
    table = pd.DataFrame(np.random.default_rng(0).random((20, 4)))
    assert list(read(table, "3").features) == ["0", "1", "2"]
    table.columns = [400, 410, 420, "outcome"]
    assert list(read(table).features) == ["400", "410", "420"]
    assert list(read(table, "4").features) == ["400", "410", "420"]
    table.columns = [400, 410, 420, 430]
    assert list(read(table, "430", header_row=1).features) == ["400", "410", "420"]


@pytest.mark.parametrize(("header", "target"), [(True, "outcome"), (True, "3"), (False, "3")])
def test_a_table_of_words_alone(header, target, read):
    table = pd.DataFrame({"a": ["x", "y", "z"] * 8, "b": ["p", "q"] * 12})
    table["outcome"] = ["early"] * 6 + ["late"] * 18
    assert list(read(csv(table, header=header), target).y) == list(table.outcome)


def test_a_rating_of_average_is_no_totals_row(clinic, read):
    clinic.insert(0, "rating", ["good", "bad"] * 11 + ["good", "average"])
    assert len(read(clinic).y) == 24


def test_a_last_row_with_only_its_class_is_no_footnote(clinic, read):
    assert len(read(csv(clinic) + ",,,,,well\n").y) == 25


def test_totals_without_a_label(clinic, read):
    numbers = clinic[["age", "größe", "income"]]
    text = csv(numbers) + ",".join(map(str, numbers.sum())) + "\n"
    assert list(read(text, "income").y) == list(clinic.income)
    assert len(read(text, "income", all_rows=True).y) == 25


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1251", ["здоровый пациент", "больной человек"]),
        ("cp932", ["健康な人です", "病気の患者さん"]),
        ("cp1250", ["zdrowy człowiek", "gorączka"]),
        ("cp1252", ["élevé", "très réduit (µg, €)"]),
    ],
)
def test_code_pages(encoding, labels, clinic, read):
    table = clinic[["age", "income"]].assign(outcome=labels * 12)
    assert list(read(csv(table).encode(encoding)).y[:2]) == labels


def test_the_name_of_the_target_settles_the_code_page(clinic, read):
    table = clinic[["age", "outcome"]].rename(columns={"outcome": "τάξη"})
    assert read(csv(table).encode("cp1253"), "τάξη").target == "τάξη"


def test_flags_overrule_guesses(clinic, read, assert_is_clinic):
    text = "a:b:c:d:e:outcome\n" + csv(clinic, sep=":")
    assert_is_clinic(read(text.encode("cp500"), encoding="cp500", separator=":", header_row=2))


def test_standard_input(clinic, monkeypatch, assert_is_clinic):
    pipe = SimpleNamespace(buffer=io.BytesIO(FORMS["gzip"](clinic)), isatty=lambda: False)
    monkeypatch.setattr(sys, "stdin", pipe)
    assert_is_clinic(read_dataset(ReadOptions("-", "outcome")))


BROKEN = {
    "empty": (lambda t: "", "is empty"),
    "blank": (lambda t: " \n,,\n", "is empty"),
    "header alone": (lambda t: csv(t[:0]), "no rows below line 1"),
    "few rows": (lambda t: csv(t[:6]), "6 usable rows"),
    "short row": (lambda t: insert(t, 5, "1,2,3"), "Line 6 has 3 cells"),
    "long row": (lambda t: insert(t, 5, "1,2,3,4,Paris, TX,well"), "Line 6 has 7 cells"),
    "shifted row": (lambda t: insert(t, 5, "1,2,3,4,Paris, TX,"), "Line 6 has 7 cells"),
    "cut short": (lambda t: csv(t) + "41,1.7", "Line 26 has 2 cells"),
    "open quote": (
        lambda t: csv(t[["age", "outcome"]]).replace("well", '"well', 1),
        "Line 3 opens",
    ),
    "two stray quotes": (
        lambda t: csv(t.drop(columns="city")).replace("well", '"well', 2),
        "Line 3 opens",
    ),
    "repeated names": (
        lambda t: csv(t).replace("income", "age"),
        "Columns 1 and 3 are both named 'age'",
    ),
    "stray word": (
        lambda t: insert(t, 1, "4,tall,3,4,Zürich,well"),
        "'größe' has 'tall' in line 2",
    ),
    "one class": (lambda t: csv(t).replace("sick", "well"), "only one class"),
    "one column": (lambda t: csv(t[["outcome"]]), "--separator"),
    "no names": (lambda t: csv(t, header=False), "Give a position from 1 to 6"),
    "cut gzip": (lambda t: FORMS["gzip"](t)[:-20], "cannot be unpacked"),
    "cut utf-16": (lambda t: FORMS["utf-16 tabs"](t)[:-1], "Line 25 is not utf-16"),
    "two files": (lambda t: zipped(a=csv(t), b=csv(t)), "holds 'a', 'b'"),
    "json": (lambda t: t.to_json(orient="records"), "is JSON"),
    "web page": (lambda t: t.to_html(), "web page"),
    "old excel": (lambda t: b"\xd0\xcf\x11\xe0" + bytes(500), "old or password-protected Excel"),
    "binary": (lambda t: np.random.default_rng(0).bytes(5000), "not a table"),
}


@pytest.mark.parametrize("fault", BROKEN)
def test_broken_files_are_refused_with_the_place(fault, clinic, refusal):
    build, message = BROKEN[fault]
    assert message in refusal(build(clinic))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": "outcom"}, "Did you mean 'outcome'?"),
        ({"target": "7"}, "has 6 columns"),
        ({"drop": ["agee"]}, "Did you mean 'age'?"),
        ({"keep": ["age"], "drop": ["1"]}, "both --keep and --drop"),
        ({"groups": "outcome"}, "both --target and --groups"),
        ({"drop": ["1,2,3,4,5"]}, "No column is left"),
        ({"encoding": "klingon"}, "--encoding 'klingon' is unknown"),
        ({"encoding": "ascii"}, "Line 1 is not ascii"),
        ({"header_row": 99}, "line 99 is empty or past the end"),
        ({"sheet": "1"}, "--sheet is for Excel"),
    ],
)
def test_bad_options_are_refused(options, message, clinic, refusal):
    assert message in refusal(clinic, **options)


def test_a_repeated_name_can_be_dropped_by_position(clinic, read):
    dataset = read(csv(clinic).replace("income", "age"), drop=["3"])
    assert list(dataset.X[:, 0]) == list(clinic.age)
