"""The evidence that a user is shown: the verdict, the importances and the leak warnings."""

import io
import json
import tempfile
import warnings
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import kendalltau
from sklearn.inspection import permutation_importance
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from common import make_parser, markdown, parse, run_cases
from data_sets import SHIPPED
from deap_tribes import TribeSelector, read_table
from deap_tribes.cli import main as command
from deap_tribes.cli.report.verdict import verdict

METRICS = {
    "accuracy": "",
    "balanced_accuracy": "--scoring balanced_accuracy",
    "roc_auc": "--scoring roc_auc",
    "average_precision": "--scoring average_precision",
    "f1": "--scoring f1",
    "f1_macro": "--scoring f1_macro --model knn",
    "recall": "--scoring recall",
    "neg_log_loss": "--scoring neg_log_loss --model logistic",
    "r2": "",
    "neg_mean_absolute_error": "--scoring neg_mean_absolute_error",
}
REGRESSION = "r2", "neg_mean_absolute_error"
CLAIMS = "The chosen columns beat guessing", "better than chance", "Selection helped"
# The share of a latent target's variance that three columns explain.
SIGNALS = {"none": 0.0, "clear": 0.9, "moderate": 2 / 3}
EFFECTS = np.array([1.0, 0.8, 0.65, 0.5, 0.4, 0.3])
CORRELATIONS = {"independent": 0.0, "correlated": 0.5}


def verdict_table(rows: str, signal: str, metric: str, seed: int) -> tuple[pd.DataFrame, str]:
    """A table and its options."""
    rng = np.random.default_rng([seed, list(METRICS).index(metric), list(SIGNALS).index(signal)])
    n_rows, n_columns = rng.choice([100, 200, 400]), rng.choice([10, 25, 60])
    values, extra, options = rng.normal(size=(n_rows, n_columns + 1)), {}, METRICS[metric]
    if rows == "grouped":
        subjects = np.arange(n_rows) // 5
        values = values[subjects] + 0.3 * rng.normal(size=values.shape)
        extra, options = {"subject": subjects}, f"{options} --groups subject"
    elif rows == "drifting":
        values = values.cumsum(axis=0)
        extra, options = {"day": np.arange(n_rows)}, f"{options} --time day"
    y = values[:, -1] + np.sqrt(SIGNALS[signal] / (1 - SIGNALS[signal]) / 3) * values[:, :3].sum(
        axis=1
    )
    if metric not in REGRESSION:
        y = np.where(y > np.quantile(y, rng.choice([0.5, 0.7, 0.85])), "yes", "no")
    return pd.DataFrame(values[:, :-1]).add_prefix("x").assign(y=y, **extra), options


def claims(rows: str, signal: str, metric: str, seed: int) -> dict[str, bool]:
    """What the command's report says."""
    table, options = verdict_table(rows, signal, metric, seed)
    options += f" --target y --max-evals 60 --cv 5 --seed {seed} --json"
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(file := f"{folder}/table.csv", index=False, float_format="%.4f")
        with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
            assert command(["select", file, *options.split()]) == 0, err.getvalue()
    result = json.loads(out.getvalue())
    said = " ".join(sentence for paragraph in verdict(result) for sentence in paragraph)
    return {
        "beats_guessing": result["validation"]["beats_guessing"],
        "any_claim": any(claim in said for claim in CLAIMS),
    }


def agreement(task: str, columns: str, seed: int) -> dict[str, float]:
    """Kendall's tau with the true effects, for one model on one chosen subset."""
    rng, correlation = np.random.default_rng(seed), CORRELATIONS[columns]
    X = np.sqrt(1 - correlation) * rng.normal(size=(300, 20))
    X += np.sqrt(correlation) * rng.normal(size=(300, 1))
    planted = rng.permutation(20)[: len(EFFECTS)]
    y = X[:, planted] @ (EFFECTS * rng.choice([-1, 1], len(EFFECTS))) + rng.normal(size=300)
    last, scoring = Ridge(), "r2"
    if task == "classification":
        y, last, scoring = y > 0, LogisticRegression(), "neg_log_loss"
    model = make_pipeline(StandardScaler(), last)
    selector = TribeSelector(model, max_evals=200, random_state=seed).fit(X, y)
    chosen, importances = X[:, selector.support_], {"ours": selector.feature_importances_}
    scorings = {
        "permutation": scoring,
        "default permutation": "accuracy" if y.dtype == bool else "r2",
    }
    permuted = permutation_importance(
        model.fit(chosen, y), chosen, y, scoring=scorings, n_repeats=5, random_state=seed
    )
    for name in scorings:
        importances[name] = np.zeros(20)
        importances[name][selector.support_] = permuted[name].importances_mean
    return {
        name: kendalltau(EFFECTS, values[planted]).statistic for name, values in importances.items()
    }


def leak_warnings(path: Path) -> dict[str, object]:
    table = read_table(path, "last")
    return {
        "n_identifiers": table.ids.shape[1],
        "n_warnings": len(table.warnings),
        "warnings": "; ".join(" ".join([each.kind, *each.columns]) for each in table.warnings),
    }


def tables(results: Path) -> dict[str, str]:
    runs = pd.read_csv(results / "evidence_verdicts.csv")
    counts = runs.groupby(["signal", "rows"], sort=False).agg(
        tables=("seed", "size"), beats=("beats_guessing", "sum"), claims=("any_claim", "sum")
    )
    counts = counts.reset_index()
    counts.columns = ["Signal", "Rows", "Tables", "Said to beat guessing", "Any claim"]

    taus = pd.read_csv(results / "evidence_importances.csv")
    taus = taus.assign(lead=taus["ours"] - taus["permutation"]).groupby(["task", "columns"])
    order = taus[["ours", "default permutation", "permutation"]].mean().map("{:.3f}".format)
    order["difference ± standard error"] = taus["lead"].agg(
        lambda lead: f"{lead.mean():+.3f} ± {lead.sem():.3f}"
    )
    order = order.reset_index().rename(columns=str.capitalize)

    sets = pd.read_csv(results / "evidence_warnings.csv")
    warned = sets[sets.n_warnings > 0].itertuples()
    leaks = {
        "Sets": len(sets),
        "Columns taken for identifiers": sets.n_identifiers.sum(),
        "Warnings": ", ".join(f"{each.set} (`{each.warnings}`)" for each in warned),
    }
    return {
        "evidence_verdicts": markdown(counts),
        "evidence_importances": markdown(order),
        "evidence_warnings": markdown(pd.DataFrame([leaks])),
    }


def main() -> None:
    args = parse(make_parser(__doc__))
    warnings.simplefilter("ignore")

    def seeds(n: int) -> range:
        return range(1000, 1000 + (1 if args.quick else n))  # lower ones were used in development

    metrics = ["roc_auc", "r2"] if args.quick else list(METRICS)
    kinds = [
        ("independent", "none", metrics, 10),
        ("grouped", "none", ["accuracy", "r2"], 5),
        ("drifting", "none", REGRESSION, 5),
        ("independent", "clear", metrics, 4),
        ("independent", "moderate", metrics, 2),
    ]
    cases = [
        {"rows": rows, "signal": signal, "metric": metric, "seed": seed}
        for rows, signal, of_kind, n_seeds in kinds
        for seed in seeds(n_seeds)
        for metric in of_kind
    ]
    verdicts = run_cases(args.out / "evidence_verdicts.csv", cases, claims)
    cases = [
        {"task": task, "columns": columns, "seed": seed}
        for task in ("classification", "regression")
        for columns in CORRELATIONS
        for seed in seeds(25)
    ]
    taus = run_cases(args.out / "evidence_importances.csv", cases, agreement)
    if args.quick:
        paths = {"wine": args.out / "wine.txt"}
        SHIPPED["wine"](as_frame=True).frame.to_csv(paths["wine"], index=False)
    else:
        paths = {path.name.split(".")[0]: path for path in sorted(args.data.rglob("*.csv.gz"))}
    leaks = run_cases(
        args.out / "evidence_warnings.csv",
        [{"set": name} for name in paths],
        lambda set: leak_warnings(paths[set]),
    )
    print(*tables(args.out).values(), sep="\n\n")
    if args.quick:
        assert verdicts["beats_guessing"][verdicts["signal"] == "clear"].all(), (
            "a signal was missed"
        )
        assert verdicts["any_claim"][verdicts["signal"] == "none"].mean() < 0.5, (
            "noise passed for a signal"
        )
        assert taus["ours"].mean() > 0.6, "the importances are out of order"
        assert not leaks["n_warnings"].any(), "an honest table drew a warning"


if __name__ == "__main__":
    main()
