"""``--test``, and the warnings that stand beside a score."""

import html
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import get_scorer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

TEST = ("--test", "test.csv", "--no-validate", "--max-features", "1", "--cv", "3")


@pytest.fixture
def split(select):
    """Select on the first 80 rows, and test on the others."""

    def split(table, *options, test=None):
        test = table[80:] if test is None else test
        test.iloc[:, ::-1].to_csv("test.csv", index=False, sep="\t")
        return select(table[:80], *TEST, *options)

    return split


@pytest.mark.parametrize("scoring", ["accuracy", "recall", "neg_log_loss"])
def test_the_test_file_is_scored_as_scikit_learn_would(scoring, patients, split):
    result = split(patients, "--json", "--model", "logistic", "--scoring", scoring).result
    rarer = patients.outcome[:80].value_counts().idxmin()
    y = patients.outcome == rarer

    def score(columns):
        X = pd.get_dummies(patients[columns])
        steps = SimpleImputer(strategy="median"), StandardScaler(), LogisticRegression()
        model = make_pipeline(*steps).fit(X[:80], y[:80])
        return pytest.approx(get_scorer(scoring)(model, X[80:], y[80:]), abs=1e-3)

    assert result["test"] == result["test"] | {
        "scoring": scoring,
        "n_rows": 40,
        "score": score(result["selected"]),
        "baseline_score": score(result["data"]["candidates"]),
    }
    assert result["warnings"] == []


def test_the_test_file_has_no_part_in_the_choice(patients, split):
    honest = split(patients, "--json", "--separator", "comma").result
    swapped = split(
        patients, "--json", test=patients[80:].replace({"sick": "well", "well": "sick"})
    )
    assert swapped.result["front"] == honest["front"]
    assert swapped.result["test"]["score"] == pytest.approx(1 - honest["test"]["score"])


def test_the_report_leads_with_the_test_file_if_there_is_no_validation(patients, split):
    report = split(patients.assign(outcome=patients.dose * 10 + patients.b)).out
    assert report.startswith("R2 on the 40 rows of the test file")
    assert "not tested" not in report and "The chosen columns beat guessing." in report


def test_a_class_of_the_test_file_alone_counts_as_a_mistake(patients, split):
    before = split(patients, "--json").result["test"]["score"]
    more = pd.concat([patients[80:], patients[80:].assign(outcome="unknown", b=0)])
    run = split(patients, "--json", test=more)
    assert run.result["test"]["score"] == pytest.approx(before / 2)
    assert "'unknown'" in run.err


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda test: test.drop(columns="outcome"), "In the test file:"),
        (lambda test: test.drop(columns="b"), "'b'"),
        (lambda test: test.replace({"sick": "1", "well": "0"}), "spelled alike"),
    ],
)
def test_a_bad_test_file_is_refused_before_the_search(change, message, patients, split):
    run = split(patients, "--checkpoint", "run.ckpt", test=change(patients[80:]))
    assert (run.status, Path("run.ckpt").exists()) == (2, False)
    assert message in run.err.splitlines()[-1]


def test_a_test_file_that_is_not_held_out_draws_a_warning(patients, split):
    (rows,) = split(patients, "--json", test=patients[70:]).result["warnings"]
    assert rows["message"].startswith("10 of the 50 rows")
    visits = patients.assign(who=[f"p{number // 6}" for number in range(120)])
    (groups,) = split(visits, "--json", "--groups", "who").result["warnings"]
    assert (groups["columns"], "'p13'" in groups["message"]) == (["who"], True)


def test_rows_that_coincide_by_chance_draw_none(patients, split):
    coarse = patients[["ward", "outcome"]].assign(dose=np.sign(patients.dose))
    assert split(coarse, "--json").result["warnings"] == []


def test_a_leak_is_named_beside_the_score_everywhere(patients, select, no_matplotlib):
    leaky = patients.assign(discharged=np.where(patients.outcome == "well", "home", "stays"))
    (warning,) = select(leaky, "--json", "--out", "run", "--validation-folds", "2").result[
        "warnings"
    ]
    assert warning["columns"] == ["discharged"]
    score, beside, verdict, *_ = Path("run/report.txt").read_text().split("\n\n")
    assert score.startswith("Accuracy on unseen rows")
    assert " ".join(beside.split()) == f"Warning: {warning['message']}"
    assert verdict.startswith("These scores may mislead")
    page = html.unescape(Path("run/report.html").read_text("utf-8"))
    assert warning["message"] in page.partition('id="scores"')[2].partition("</section>")[0]
    assert select(leaky, "--no-validate").out.startswith("Warning:")


def test_genes_in_rows_go_from_selection_to_prediction(command, no_matplotlib):
    rng = np.random.default_rng(0)
    for name, n_samples in (("old", 40), ("new", 12)):
        samples = [f"{name}{number}" for number in range(n_samples)]
        genes = pd.DataFrame(rng.normal(size=(6, n_samples)).round(2), columns=samples)
        labels = pd.Series(["tumour", "normal"] * (n_samples // 2), samples, name="tissue")
        genes.iloc[3] += 10 * (labels == "tumour")
        genes.rename(index="G{}".format).to_csv(f"{name}.csv", index_label="gene")
        labels[::-1].to_csv(f"{name}_labels.csv", index_label="sample")
    options = "--transpose --labels old_labels.csv --test new.csv --test-labels new_labels.csv"
    options += " --max-features 1 --no-validate --json --out run"
    result = command("select", "old.csv", *options.split()).result
    assert (result["selected"], result["test"]["score"]) == (["G3"], 1)
    assert command("predict", "run", "new.csv", "--output", "rows.csv").status == 0
    assert pd.read_csv("rows.csv", index_col=0).tissue.to_dict() == labels.to_dict()
