"""Columns named by patterns, and the column of times."""

import numpy as np
import pandas as pd
import pytest

DAYS = pd.to_datetime(["2023-12-30", "2024-01-02", "2024-02-01", "2024-11-13"])
RANKS = [2, 0, 3, 1] * 3


@pytest.fixture
def scans():
    names = ["diag_a", "diag_b", "diagonal", "size [mm]", "size [cm]", "Size_x"]
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 6)), columns=names)
    return table.assign(diag_version=3, diag_outcome=["a", "b"] * 6)


@pytest.mark.parametrize(
    ("drop", "dropped"),
    [
        (["diag_*"], {"diag_a", "diag_b"}),
        (["DIAG_?,*]"], {"diag_a", "diag_b", "size [mm]", "size [cm]"}),
        (["* [mm]"], {"size [mm]"}),
        (["Size*"], {"Size_x"}),
    ],
)
def test_a_pattern_drops_what_fits_but_never_the_target(read, scans, drop, dropped):
    dataset = read(scans, "diag_outcome", drop=drop)
    assert set(scans.columns[:6]) - set(dataset.features) == dropped


def test_an_exact_name_wins_over_a_pattern(read, scans):
    starred = scans.rename(columns={"diagonal": "diag_*"})
    assert "diag_a" in read(starred, "diag_outcome", drop=["diag_*"]).features
    dataset = read(scans, "diag_outcome", drop=["diag*"], keep=["diag_b"])
    assert (dataset.keep, "diag_a" in dataset.features) == (["diag_b"], False)
    assert read(scans, "diag_outcome", keep=["diag_*"], drop=["diag_b"]).keep == ["diag_a"]


def test_patterns_that_fit_nothing_or_clash_are_refused(refusal, scans):
    assert "--drop 'x*' fits no column" in refusal(scans, "last", drop=["x*"])
    assert "'diag_a' is given to both" in refusal(scans, "last", drop=["diag*"], keep=["*_a"])


@pytest.mark.parametrize(
    "times",
    [
        *(
            DAYS.strftime(form)
            for form in ("%F", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y %H:%M", "%d %b %Y", "%b-%y")
        ),
        DAYS.strftime("%Y-%m"),
        DAYS.strftime("%Y%m%d"),
        ["2023年12月30日", "2024年1月2日", "2024年2月1日", "2024年11月13日"],
        ["2023Q4", "2024Q1", "2024Q2", "2025Q1"],
        ["9:30", "10:00", "1:15 PM", "23:00"],
        ["2024-01-01T12:00+05:00", "2024-01-01T08:00Z", "2024-01-01 09:00", "2024-01-02"],
        ["-1", "2.5", "9", "10"],
    ],
    ids=lambda times: times[0],
)
def test_times_are_ranked_and_are_no_feature(read, with_column, times):
    cells = [times[rank] for rank in RANKS]
    dataset = read(with_column(cells), time="x")
    assert (dataset.times.tolist(), dataset.time_name) == (RANKS, "x")
    assert (list(dataset.features), dataset.ids) == (["other"], {"x": cells})


def test_day_and_month_are_never_guessed(read, refusal, with_column):
    cells = ["01/02/2024", "02/01/2024", "03/01/2024"]
    assert "which number is the day" in refusal(with_column(cells), time="x")
    in_order = [cell for cell in cells for _ in range(4)]
    assert read(with_column(in_order), time="x").times.tolist() == sorted([0, 1, 2] * 4)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1", "2", "NA"], "has no value in line 4"),
        (["2024-01-01", "2024-01-02", "2024-02-30"], "'2024-02-30' in line 4"),
        (["2024-01-01", "2024-01-02", "now"], "'now' in line 4"),
        ([*map(str, range(12)), "late"], "'late' in line 14"),
        (["early", "late"], "'early' in line 2"),
        (["2023", "2024"], "has 2 different times"),
    ],
)
def test_unusable_times_are_refused(refusal, with_column, cells, message):
    assert message in refusal(with_column(cells), time="x")


def test_the_time_cannot_be_kept_or_predicted(refusal, with_column):
    table = with_column(list("123"))
    assert "both --time and --keep" in refusal(table, time="x", keep=["x"])
    assert "both --target and --time" in refusal(table, time="outcome")
