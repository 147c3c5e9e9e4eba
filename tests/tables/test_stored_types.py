"""What the formats store beside their values, and the slips of the programs that write them."""

import io
import struct

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

TABLE = pd.DataFrame({"a": np.arange(12) % 5 + 0.5, "outcome": ["x"] * 6 + ["y"] * 6})


@pytest.mark.parametrize(
    "index",
    [
        pd.Index([0, 1, 2] * 4),
        pd.Index(np.linspace(0, 1, 12), name="depth"),
        pd.MultiIndex.from_product([["u", "v"], range(6)], names=["site", None]),
        pd.period_range("2024-01", periods=12, freq="M", name="when"),
    ],
)
def test_a_saved_index_is_no_feature(index, read):
    dataset = read(TABLE.set_axis(index).to_parquet())
    assert (list(dataset.features), len(dataset.ids)) == (["a"], index.nlevels)


def test_a_saved_index_can_be_used_and_numbered_categories_stay_categories(read):
    table = TABLE.assign(ward=pd.Categorical([10, 20, 30] * 4)).set_index(["outcome", "a"])
    assert read(table.to_parquet(), keep=["a"]).features == {"ward": [0, 1, 2], "a": [3]}


def test_a_workbook_gives_labels_and_codes_as_it_shows_them(read):
    sheet = openpyxl.Workbook().active
    sheet.append(["zip", "outcome"])
    for row in range(12):
        sheet.append([[1234, 2139, 10001][row % 3], [0.125, 0.25][row % 2]])
        sheet.cell(row + 2, 1).number_format = "00000"
    sheet.parent.save(data := io.BytesIO())
    dataset = read(data.getvalue())
    assert (dataset.texts["zip"][0], list(dataset.y[:2])) == ("01234", ["0.125", "0.25"])


@pytest.mark.parametrize(
    "row",
    [
        "{}\t{}\t{}",
        "{} {}  {}",
        "{},\t{},{} % it's 5, or so",
        "{},{},{}%x",
        "{{0\t{},1 {},2 {}}} %",
    ],
)
def test_arff_with_tabs_and_comments(row, read):
    lines = [
        "@relation r % made up",
        "@attribute fat% numeric % of 100",
        "@attribute note {'5 % off',7%}\t% see {1}",
        "@attribute outcome {a\tb}",
        "@data % follows",
        *(row.format(n % 5, ["'5 % off'", "'7%'"][n % 3 > 0], "ab"[n % 2]) for n in range(12)),
    ]
    dataset = read("\n".join(lines))
    assert dataset.table(["fat%", "note"])[:2].to_numpy().tolist() == [
        [0, "5 % off", "a"],
        [1, "7%", "b"],
    ]


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_series_matrix_with_stray_carriage_returns(end, read):
    def line(first, cells):
        return "\t".join([first, *(f'"{cell}"' for cell in cells)])

    lines = [
        '!Series_summary\t"one\rtwo"',
        line("!Sample_characteristics_ch1", [f"outcome: {'ab'[n % 2]}\r" for n in range(12)]),
        line("!Sample_description", ["some\rtext"] * 12),
        "!series_matrix_table_begin",
        line("ID_REF", [f"GSM{n}" for n in range(12)]),
        line("probe", TABLE.a),
        "!series_matrix_table_end",
    ]
    dataset = read(end.join(lines))
    assert (list(dataset.X[:, 0]), list(dataset.y)) == (list(TABLE.a), ["a", "b"] * 6)


@pytest.mark.parametrize("is_first", [True, False])
def test_a_matlab_object_beside_the_matrix_is_skipped(is_first, read):
    def element(kind, *parts):
        content = b"".join(parts)
        return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)

    number = [element(6, struct.pack("<II", 13, 0)), element(5, struct.pack("<ii", 1, 1))]
    handle = element(14, *number, element(1), element(6, bytes(4)))
    names = [element(1, name) for name in (b"title", b"MCOS", b"string")]
    opaque = element(14, element(6, struct.pack("<II", 17, 0)), *names, handle)
    X = np.random.default_rng(0).normal(size=(12, 3))
    savemat(stream := io.BytesIO(), {"X": X, "Y": np.arange(12) % 2})
    data, place = stream.getvalue(), 128 if is_first else stream.tell()
    dataset = read(data[:place] + opaque + data[place:], None)
    assert dataset.X.tolist() == X.tolist()
    assert "Skipped 1 variable of a type" in "".join(dataset.notes)
