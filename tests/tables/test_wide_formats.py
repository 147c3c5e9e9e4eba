"""Gene matrices as they are published, with their labels; MATLAB and LIBSVM."""

import gzip
import io
import struct
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.io import savemat
from sklearn.datasets import dump_svmlight_file

from deap_tribes.tables import limits

SAMPLES = [f"S-{n}" for n in range(12)]
GENES = ["ID1", *(f"G{n}" for n in range(17)), "SUM", "MAX"]
CLASSES = ["tumour"] * 7 + ["normal"] * 5
VALUES = np.random.default_rng(0).normal(8, 1, (12, 20)).round(3)
VALUES[2, 3] = np.nan
MATRIX = pd.DataFrame(VALUES.T, index=pd.Index(GENES, name="gene"), columns=SAMPLES)
CLS = "12 2 1\n# tumour normal\n" + " ".join(CLASSES) + "\n"


def tabs(table=MATRIX, **options):
    return table.to_csv(**{"sep": "\t", "lineterminator": "\n"} | options)


def described(description="a gene"):
    table = MATRIX.copy()
    table.insert(0, "Description", description)
    return table


def with_label_line(text, position=1, labels=CLASSES):
    lines = text.splitlines()
    lines.insert(position, "\t".join(["class", *map(str, labels)]))
    return "\n".join(lines)


GCT = "#1.2\n20\t12\n" + tabs(described("na"), index_label="NAME")
GCT3 = "#1.3\n20\t12\t1\t1\n" + with_label_line(tabs(described(7)), 1, ["-666", *CLASSES])


def geo(characteristics=None, table=MATRIX):
    characteristics = characteristics or [[f"disease: {label}" for label in CLASSES]]
    about = [("title", SAMPLES), ("geo_accession", SAMPLES), ("status", ["Public"] * 12)]
    about += [("characteristics_ch1", cells) for cells in characteristics]
    lines = ["\t".join([f"!Sample_{key}", *(f'"{c}"' for c in cells)]) for key, cells in about]
    return "\n".join(
        [
            '!Series_title\t"A 5" study"\n',
            *lines,
            "!series_matrix_table_begin",
            tabs(table, index_label="ID_REF", na_rep="null", quoting=2)
            + "!series_matrix_table_end",
        ]
    )


def mat(compress=False, **variables):
    savemat(data := io.BytesIO(), variables, do_compression=compress)
    return data.getvalue()


def excel(table):
    table.to_excel(data := io.BytesIO(), engine="openpyxl", startrow=1)
    return data.getvalue()


@pytest.fixture
def labels(tmp_path):
    def write(content):
        path = tmp_path / "labels"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return str(path)

    return write


def assert_is_matrix(dataset, named=True):
    assert_array_equal(dataset.X, VALUES)
    assert list(dataset.y) == CLASSES
    if named:
        assert list(dataset.features) == GENES
        assert dataset.ids["sample"] == SAMPLES


TURNED = {
    "tabs": tabs,
    "semicolons and commas": lambda: tabs(sep=";", decimal=","),
    "no corner": lambda: tabs(index_label=False),
    "empty corner": lambda: tabs(index_label=""),
    "a title and a footnote": lambda: f"Expression\n\n{tabs()}Source: the lab\n",
    "descriptions": lambda: tabs(described()),
    "trailing separators": lambda: tabs(lineterminator="\t\n"),
    "trailing separators below the names": lambda: tabs(lineterminator="\t\n").replace(
        "\t\n", "\n", 1
    ),
    "names last": lambda: tabs(MATRIX.assign(gene=GENES), index=False),
    "excel": lambda: excel(MATRIX),
    "parquet": MATRIX.to_parquet,
}


@pytest.mark.parametrize("form", TURNED)
def test_a_transposed_table_with_labels(form, read, labels):
    assert_is_matrix(read(TURNED[form](), None, transpose=True, labels=labels(CLS)))


@pytest.mark.parametrize("position", [0, 1, 21])
def test_a_transposed_table_with_a_line_of_labels(position, read, refusal):
    text = with_label_line(tabs(), position)
    assert_is_matrix(read(text, "class", transpose=True), named=position > 0)
    assert "--transpose" in refusal(text, "class")


@pytest.mark.parametrize("header", [True, False])
def test_a_bare_matrix_keeps_its_first_sample(header, read, labels):
    text = tabs(index=False, header=header)
    assert_is_matrix(read(text, None, transpose=True, labels=labels(CLS)), named=False)


def test_a_transposed_ordinary_table(clinic, read, assert_is_clinic):
    assert_is_clinic(read(clinic.T.to_csv(header=False), transpose=True))
    assert_is_clinic(read(clinic.T.to_csv(), transpose=True))


def test_genes_of_one_name_are_numbered(read):
    text = with_label_line(tabs(MATRIX.rename({"G1": "G0"})))
    assert list(read(text, "class", transpose=True).features)[:3] == ["ID1", "G0", "G0 (2)"]


def test_a_table_that_looks_transposed_gets_a_hint(read, refusal, labels):
    assert "--transpose" in refusal(tabs(), None, labels=labels(CLS))
    assert "--transpose" in refusal(tabs(), "disease")
    assert "--transpose" in refusal(with_label_line(tabs(), 1, [0, 1] * 6), "class")
    for text in tabs(), tabs(index_label=""), with_label_line(tabs()):
        assert read(text, "last").warnings[0].kind == "looks_transposed"
    assert read(tabs(MATRIX.set_axis(list("abcdefghijkl"), axis=1)), "last").warnings
    about_genes = (MATRIX.iloc[:, :5] * [1, 1e3, 0.1, 50, 1]).set_axis(list("abcde"), axis=1)
    assert not read(tabs(about_genes), "last").warnings
    upright = MATRIX.T.rename_axis("sample").assign(weight=VALUES[:, 0] ** 2 % 1)
    assert not read(upright.to_csv(), "last").warnings


SHEET = pd.DataFrame({"name": SAMPLES, "class": CLASSES})
SHUFFLED = SHEET.sample(frac=1, random_state=0)
LABELS = {
    "cls": CLS,
    "cls with numbers": "12 2 1\r\n#normal\ttumour\r\n" + "1 " * 7 + "0 " * 5,
    "cls with other words": "12 2 1\n# tumour normal\n" + "T " * 7 + "N " * 5,
    "a list": "\n".join(CLASSES),
    "a list with a name": "\n".join(["diagnosis", *CLASSES]),
    "one line": ",".join(CLASSES),
    "by name": SHUFFLED.to_csv(index=False),
    "by name, no header": SHUFFLED.to_csv(index=False, header=False, sep=" "),
    "by name, last": SHUFFLED[["class", "name"]].to_csv(index=False, sep=";"),
    "as R writes them": SHUFFLED.set_index("name").to_csv(index_label=False).replace("S-", "S."),
    "with other samples": "S-99,normal\n" + SHUFFLED.to_csv(index=False, header=False),
    "with a pandas index": SHUFFLED.to_csv(),
    "numbered": SHEET[["class"]].to_csv(),
    "compressed": gzip.compress(SHUFFLED.to_csv(index=False).encode()),
}


@pytest.mark.parametrize("form", LABELS)
def test_gct_with_each_form_of_labels(form, read, labels):
    assert_is_matrix(read(GCT, None, labels=labels(LABELS[form])))


def test_labels_of_amounts_or_with_spaces(read, labels):
    ages = [n + 0.5 for n in range(12)]
    profiles = f"#numeric\n#age\n{' '.join(map(str, ages))}\n#dose\n{'1 2 ' * 6}"
    assert list(read(GCT, "age", labels=labels(profiles)).y) == ages
    assert list(read(GCT, None, labels=labels("\n".join(map(str, ages)))).y) == ages
    stages = ["stage I", "stage II"] * 6
    assert list(read(GCT, None, labels=labels("\n".join(stages))).y) == stages


def test_other_columns_of_the_labels_are_no_candidates(read, refusal, labels):
    path = labels(SHUFFLED.assign(batch=list("abc") * 4).to_csv(index=False))
    assert "described by 'class', 'batch'" in refusal(GCT, None, labels=path)
    assert_is_matrix(read(GCT, "class", labels=path))
    assert len(set(read(GCT, "class", labels=path, groups="batch").groups)) == 3
    assert "batch" in read(GCT, "class", labels=path, categorical=["batch"]).features


def test_a_pandas_index_does_not_name_samples_that_count_from_one(read, labels):
    text = tabs(MATRIX.set_axis(range(1, 13), axis=1))
    path = labels(SHEET[["class"]].to_csv())
    assert_is_matrix(read(text, None, transpose=True, labels=path), named=False)


def test_labels_join_an_ordinary_table_by_number(clinic, read, labels):
    table = clinic.assign(patient=[7919 * n % 1000 for n in range(24)])
    path = labels(table[["patient", "outcome"]][:1:-1].to_csv(index=False))
    dataset = read(table.drop(columns="outcome"), None, labels=path)
    assert list(dataset.y) == list(clinic.outcome[2:])
    assert "There is none for '0', '919'" in "\n".join(dataset.notes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n".join(CLASSES[1:]), "11 labels for 12 cases"),
        ("\n".join(["tumour", *CLASSES]), "13 labels for 12 cases"),
        ("\n".join(["diagnosis", *CLASSES[1:]]), "11 labels for 12 cases"),
        (SHEET.to_csv(index=False).replace("S-", "P"), "Use the same names"),
        (SHEET.to_csv(index=False) + "S-0,normal\n", "differ for 'S-0' in line 2"),
        (CLS.replace("12", "13"), "promises 13 samples"),
        (CLS.replace("# tumour", "#"), "names 1"),
        ("#numeric\n#age\n", "a value for each sample"),
        ("", "--labels"),
    ],
)
def test_labels_that_do_not_fit_are_refused(content, message, refusal, labels):
    assert message in refusal(GCT, None, labels=labels(content))


def test_gct_13_holds_its_labels(read):
    assert_is_matrix(read(GCT3, "class"))


def test_geo_characteristics_are_found_by_their_tags(read, refusal):
    diseases, ages = [f"disease: {c}" for c in CLASSES], [f"age: {n * n}.5" for n in range(12)]
    mixed = [diseases[:4] + ages[4:], ages[:4] + diseases[4:]]
    joined = [[f"{age}; {disease}" for age, disease in zip(ages, diseases, strict=True)]]
    for text in geo(mixed), geo(joined):
        assert_is_matrix(read(gzip.compress(text.encode()), "disease"))
        assert list(read(text, "age").y) == [n * n + 0.5 for n in range(12)]
    assert "described by 'title', 'disease', 'age'" in refusal(geo(mixed), None)


NUMBERED = np.array([1] * 7 + [2] * 5)
MATS = {
    "plain": mat(X=VALUES, Y=NUMBERED[:, None]),
    "compressed, other names": mat(True, fea=VALUES, gnd=NUMBERED, k=3, info={"a": 1}),
    "turned": mat(data=VALUES.T, labels=NUMBERED),
    "sparse": mat(X=sparse.csc_matrix(VALUES), y=NUMBERED.astype("uint8")),
    "beside a larger matrix": mat(X=VALUES, Xtest=np.ones((30, 20)), Y=NUMBERED),
}


@pytest.mark.parametrize("form", MATS)
def test_matlab(form, read):
    dataset = read(MATS[form], None)
    assert_array_equal(dataset.X, VALUES)
    assert list(dataset.y) == ["1"] * 7 + ["2"] * 5


@pytest.mark.parametrize("dtype", [object, str])
def test_matlab_with_text(dtype, read):
    texts = {"disease": CLASSES, "genes": GENES, "sample": SAMPLES}
    data = mat(X=VALUES, **{name: np.array(cells, dtype) for name, cells in texts.items()})
    assert_is_matrix(read(data, "disease"))


@pytest.mark.parametrize("zero_based", [True, False])
def test_libsvm(zero_based, read):
    X = np.where(VALUES > 8, VALUES, 0)
    options = {"zero_based": zero_based, "comment": "made up", "query_id": np.arange(12) // 3}
    dump_svmlight_file(X, NUMBERED * 2 - 3, data := io.BytesIO(), **options)
    dataset = read(data.getvalue(), None, groups="qid")
    np.testing.assert_allclose(dataset.X, X, rtol=1e-15)
    assert list(dataset.y) == ["-1"] * 7 + ["1"] * 5
    assert next(iter(dataset.features)) == f"feature {1 - zero_based}"
    assert len(set(dataset.groups)) == 4


LIBSVM = "+1 1:0.5 3:2\n-1\n-1 2:1e-3\n" * 5
BROKEN = {
    "gct cut short": (GCT[: GCT.index("MAX")], "promises 20 genes and 12 samples"),
    "gct cut in a line": (GCT[:-20], "Line 23 has 11 cells"),
    "gct without sizes": (GCT.replace("20\t12\n", "", 1), "Line 2 of the GCT file"),
    "gct without labels": (GCT, "--labels"),
    "cls alone": (CLS, "Give it as --labels"),
    "geo cut short": (geo()[:-50], "lacks its line !series_matrix_table_end"),
    "geo without values": (geo(table=MATRIX[:0]), "supplementary files"),
    "soft": ("^DATABASE = Geo\n!Database_name = x\n", "SOFT format. Give the series matrix"),
    "matrix market": ("%%MatrixMarket matrix coordinate\n", "scipy.io.mmread"),
    "hdf5": (b"\x89HDF\r\n\x1a\n" + bytes(500), ".h5ad"),
    "rds": (gzip.compress(b"X\n\0\0\0\3" + bytes(50)), "write.csv"),
    "matlab 7.3": (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "'-v7'"),
    "matlab cut short": (MATS["plain"][:-50], "not a readable MATLAB file"),
    "matlab struct": (mat(data={"X": VALUES}), "outside any struct"),
    "matlab with too few labels": (mat(X=VALUES, Y=NUMBERED[1:]), "'Y' has 11 values"),
    "libsvm out of order": (LIBSVM + "1 3:1 2:1\n" + LIBSVM, "Line 16 is not valid LIBSVM"),
    "libsvm with two labels": ("1,2 1:1 2:3\n" * 12, "one number as the target"),
}


@pytest.mark.parametrize("fault", BROKEN)
def test_what_cannot_be_read_is_named_with_a_way_out(fault, refusal):
    content, message = BROKEN[fault]
    assert message in refusal(content, None)


HUGE = {
    "gct": "#1.2\n100000\t900000\nNAME\tDescription\tS\n",
    "libsvm": LIBSVM + "1 2000000000:1\n",
    "matlab": MATS["plain"].replace(struct.pack("<ii", 12, 20), struct.pack("<ii", 10**6, 10**5)),
    "sparse matlab": mat(X=sparse.csc_matrix((10**6, 10**3)), Y=NUMBERED),
}


@pytest.mark.parametrize("form", HUGE)
def test_a_huge_claimed_shape_is_refused_without_being_held(form, refusal):
    tracemalloc.start()
    try:
        assert "more than the limit" in refusal(HUGE[form], None)
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("limit", "value"), [("MAX_ROWS", 11), ("MAX_COLUMNS", 19), ("MAX_CELLS", 200)]
)
def test_limits_hold(limit, value, refusal, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    for content in GCT, geo(), MATS["turned"], LIBSVM + "1 20:1":
        assert f"limit of {value}" in refusal(content, None)
    assert f"limit of {value}" in refusal(tabs(), None, transpose=True)


def test_matlab_is_measured_without_its_compression(refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 100_000)
    assert "limit of 0.1 MB" in refusal(mat(True, X=np.zeros((200, 200)), Y=NUMBERED), None)
