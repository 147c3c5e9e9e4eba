"""Columns that give the target away are set aside or named; honest ones draw no warning."""

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_breast_cancer, load_diabetes, load_wine

N = 120
RNG = np.random.default_rng(0)
IS_CASE = np.arange(N) < N // 2
NOISE = pd.DataFrame(RNG.normal(size=(N, 3)).round(3), columns=["a", "b", "c"])
SORTED = NOISE.assign(outcome=np.where(IS_CASE, "case", "control"))
SHUFFLE = RNG.permutation(N)
SCATTERED = RNG.choice(np.arange(100_000, 400_000), N, replace=False)


def found(dataset):
    return {warning.kind: warning.columns for warning in dataset.warnings}


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Probe", 1001 + np.arange(N)),
        ("x", 5000 - np.arange(N)),
        ("x", np.arange(N) + np.where(IS_CASE, 1000, 2000)),
        ("x", np.sort(RNG.choice(2 * N, N, replace=False))),
        ("patientid", SCATTERED),
        ("Sample", SCATTERED),
        ("SampleNo", SCATTERED),
        ("serial_number", SCATTERED),
    ],
)
def test_numberings_are_set_aside_and_kept_as_identifiers(name, values, shuffled, read):
    table = SORTED.assign(**{name: values}).iloc[SHUFFLE if shuffled else slice(None)]
    dataset = read(table)
    assert list(dataset.features) == ["a", "b", "c"]
    assert dataset.ids == {name: list(map(str, table[name]))}
    assert not dataset.warnings


@pytest.mark.parametrize(
    "name", ["platelet_number", "cell no", "exhaled NO", "NO", "lipid", "amount_paid", "PT"]
)
def test_a_measurement_is_not_set_aside_for_its_name(name, read):
    dataset = read(SORTED.assign(**{name: SCATTERED}))
    assert name in dataset.features
    assert not dataset.warnings


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("x", np.sort(SCATTERED)),
        ("x", np.cumsum(RNG.exponential(size=N))[::-1]),
        ("x", 10 * SHUFFLE + 10),
        ("year", 1900 + np.arange(N)),
    ],
)
def test_other_columns_that_order_the_rows_are_named(name, values, read):
    table = NOISE.assign(**{name: values}, outcome=["case", "control"] * (N // 2))
    assert found(read(table)) == {"orders_rows": [name]}


FLIPPED = IS_CASE ^ np.isin(np.arange(N), [5, 90])
THREE = np.arange(N) % 3
PRICES = RNG.lognormal(12, 0.5, N).round()


@pytest.mark.parametrize(
    ("target", "values"),
    [
        (IS_CASE, IS_CASE * 1),
        (IS_CASE, FLIPPED * 1),
        (IS_CASE, np.where(FLIPPED, "yes", "no")),
        (IS_CASE, np.where(IS_CASE, "treated", "")),
        (IS_CASE, IS_CASE + RNG.normal(0, 0.1, N)),
        (IS_CASE, np.where(IS_CASE, RNG.normal(size=N), np.nan)),
        (np.arange(N) < 8, (np.arange(N) < 8) * 1),
        (THREE, np.array([5, 9, 2])[THREE]),
        (np.arange(N) % 12, [f"c{n % 12}" for n in range(N)]),
        (PRICES, np.log(PRICES)),
        (PRICES, PRICES * RNG.normal(1.2, 0.02, N)),
    ],
)
def test_a_column_that_predicts_alone_is_named(target, values, read):
    table = NOISE.assign(x=values, outcome=target)
    dataset = read(table)
    assert found(dataset) == {"predicts_alone": ["x"]}
    assert "--drop 'x'" in dataset.warnings[0].message
    assert not read(table, drop=["x"]).warnings


SUBJECTS = np.arange(N) // 4
SICK = RNG.permutation(np.arange(30) % 2)[SUBJECTS]


@pytest.mark.parametrize(
    ("name", "values", "target"),
    [
        ("subject", [f"S{n}" for n in SUBJECTS], SICK),
        ("who", [f"S{n}" for n in SUBJECTS], SICK),
        ("who", SCATTERED[SUBJECTS], SICK),
        ("who", SUBJECTS, IS_CASE),
        ("who", SCATTERED[SUBJECTS], PRICES[SUBJECTS]),
        ("participant", SUBJECTS // 5, THREE),
        ("visit_id", SCATTERED[SUBJECTS], THREE),
    ],
)
def test_a_repeated_subject_calls_for_groups(name, values, target, read):
    table = NOISE.assign(**{name: values}, outcome=target)
    dataset = read(table)
    assert found(dataset)["repeated_subject"] == [name]
    assert f"--groups '{name}'" in dataset.warnings[-1].message
    assert not read(table, groups=name).warnings


def test_dropping_the_subject_does_not_end_the_leak(read):
    table = NOISE.assign(subject=SUBJECTS, outcome=SICK)
    assert found(read(table, drop=["subject"])) == {"repeated_subject": ["subject"]}


@pytest.mark.parametrize("form", ["{}_{}", "M{}-left-{}.png", "{}r{}", "rep{1}_{0}"])
@pytest.mark.parametrize("target", [SICK, PRICES[SUBJECTS]], ids=["classes", "amounts"])
def test_replicates_inside_an_identifier_are_noticed_and_can_be_grouped(form, target, read):
    ids = [form.format(SCATTERED[subject], row % 4) for row, subject in enumerate(SUBJECTS)]
    table = NOISE.assign(MouseID=ids, outcome=target).iloc[SHUFFLE]
    [warning] = read(table, task="classification" if target is SICK else "regression").warnings
    assert (warning.kind, "--groups 'MouseID'" in warning.message) == ("repeated_subject", True)
    grouped = read(table, groups="MouseID")
    assert not grouped.warnings
    assert list(pd.factorize(grouped.groups)[0]) == list(pd.factorize(SUBJECTS[SHUFFLE])[0])
    assert list(grouped.table([]).MouseID) == list(table.MouseID)


@pytest.mark.parametrize(
    ("stem", "target"), [(SUBJECTS, THREE), (THREE, THREE), (np.arange(N) % 12, np.arange(N) % 12)]
)
def test_parts_of_an_identifier_that_are_no_subjects(stem, target, read):
    ids = [f"{each}_{row}" for row, each in enumerate(stem)]
    assert not read(NOISE.assign(id=ids, outcome=target)).warnings


def test_the_advice_names_the_likeliest_subject(read):
    table = NOISE.assign(
        plate_id=[f"p{n % 25}" for n in range(N)],
        visit_id=SCATTERED[np.arange(N) // 2],
        owner=[f"S{n}" for n in SUBJECTS],
        outcome=SICK,
    )
    assert found(read(table))["repeated_subject"] == ["owner", "visit_id", "plate_id"]


@pytest.mark.parametrize("name", ["drug_id", "subject"])
def test_the_advice_is_never_another_name_for_the_class(name, read):
    table = NOISE.assign(**{name: SCATTERED[SUBJECTS]}, outcome=[f"agent {n}" for n in SUBJECTS])
    assert "repeated_subject" not in found(read(table))
    assert not read(table, drop=[name]).warnings


def walks(seed):
    steps = np.random.default_rng(seed).normal(size=(200, 6))
    return pd.DataFrame(steps.cumsum(axis=0).round(3), columns=[*"abcde", "outcome"])


@pytest.mark.parametrize("seed", range(4))
def test_rows_that_drift_call_for_the_time(seed, read):
    table = walks(seed)
    if seed % 2:
        table["outcome"] = table.outcome > table.outcome.median()
    assert found(read(table))["rows_drift"] == []
    assert found(read(table.assign(step=range(200))))["rows_drift"] == ["step"]
    dated = table.assign(when=pd.date_range("2020-01-01", periods=200)).sample(
        frac=1, random_state=0
    )
    assert "give --time 'when'" in read(dated).warnings[-1].message
    assert "rows_drift" not in found(read(dated, time="when"))


def test_rows_that_are_only_sorted_do_not_drift(read):
    rng = np.random.default_rng(0)
    size = rng.normal(size=(200, 1))
    table = pd.DataFrame(size + rng.normal(0, [0.01, 0.1, 0.1, 0.5], (200, 4)))
    table.columns = [*"abc", "outcome"]
    for name in "a", "outcome":
        assert "rows_drift" not in found(read(table.sort_values(name)))
    assert not read(table.assign(when=pd.date_range("2020-01-01", periods=200))).warnings


def test_duplicate_rows_are_counted(read):
    table = SORTED.iloc[np.arange(N) % 40 * 3]
    [warning] = read(table.assign(id=range(N))).warnings
    assert warning.kind == "duplicate_rows"
    assert warning.message.startswith("80 of the 120 rows")
    assert not read(table.assign(batch=np.arange(N) % 40), groups="batch").warnings
    assert not read(pd.concat([SORTED, SORTED[:5]])).warnings


def test_rows_that_coincide_by_chance_are_no_duplicates(read):
    answers = np.random.default_rng(0).integers(2, size=(N, 4))
    assert not read(pd.DataFrame(answers).add_prefix("q"), "q3").warnings


@pytest.mark.parametrize("seed", range(12))
def test_noise_draws_no_warning(seed, read):
    rng = np.random.default_rng(seed)
    n_rows = [12, 40, 300][seed % 3]
    table = pd.DataFrame(rng.normal(size=(n_rows, 60)).round(seed % 4)).add_prefix("x")
    table["town"] = [f"town {n}" for n in rng.integers(n_rows // 3, size=n_rows)]
    table["count"] = rng.poisson(50, n_rows)
    table["outcome"] = np.arange(n_rows) < max(3, n_rows * [0.5, 0.02][seed % 2])
    dataset = read(table)
    assert "count" in dataset.features
    assert not dataset.warnings


@pytest.mark.parametrize("load", [load_breast_cancer, load_wine, load_diabetes])
def test_real_data_draws_no_warning(load, read):
    assert not read(load(as_frame=True).frame, "target").warnings
