"""The README's picture, and a small rebuild of its headline figures that needs no data folder.

The rebuild runs the benchmarks' own functions on the sets that scikit-learn ships and on generated
problems. So few sets show the trend, and are too few for most tests of significance.
"""

import warnings
from itertools import product
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

import guide_speed
import model_speed
import one_line_move
import unseen_rows
from common import OURS, compare, make_parser, paired_with_ours, parse, run_cases
from data_sets import FEW_CLASSES, MID_SIZE, split_of
from subset_problems import GENERATED, make_problem

PICTURE = "unseen_rows.png"
ALL = unseen_rows.ALL
# Okabe and Ito's colours, which stay apart for colour-blind readers.
STYLES = {
    OURS: {"label": "deap_tribes", "color": "#0072B2", "marker": "o", "lw": 2.8, "zorder": 3},
    "forward selection": {"color": "#E69F00", "marker": "s"},
    "RFE": {"color": "#009E73", "marker": "^"},
    "abess": {"color": "#CC79A7", "marker": "D"},
    "mRMR": {"color": "#D55E00", "marker": "v"},
    "F test": {"color": "#777777", "marker": "X"},
    "importance": {"label": "top importances", "color": "#777777", "marker": "X"},
}


def draw_panel(ax: Axes, runs: pd.DataFrame, model: str) -> None:
    """Each method's mean accuracy over the sets, against the limit on the size."""
    runs = paired_with_ours(runs)
    if (runs["size"] > 0)[runs["method"] == ALL].any():  # on the same splits as the curves
        runs = runs[runs["size"] > 0]
    by_set = runs.groupby(["method", "size", "set"])[["score", "features"]].mean()
    curves = by_set["score"].groupby(["size", "method"]).mean().unstack().drop(0, errors="ignore")
    for method, style in STYLES.items():
        if method in curves:
            line = {"label": method, "lw": 1.3, "ms": 6.5 if method == OURS else 4.5} | style
            ax.plot(curves[method].dropna(), **line)
    whole = by_set.loc[ALL].groupby("set").mean()
    ax.axhline(whole["score"].mean(), color="black", ls="--", lw=1)
    ax.annotate(
        f"all columns (a median of {whole['features'].median():.0f})",
        (0.02, whole["score"].mean()),
        xycoords=ax.get_yaxis_transform(),
        xytext=(0, 4),
        textcoords="offset points",
    )
    ax.set_title(f"{model}, mean of {len(whole)} data sets", loc="left", fontweight="bold", pad=10)
    ax.set(xlabel="Number of columns", xticks=curves.index)
    ax.margins(y=0.1)
    ax.locator_params("y", integer=True, nbins=7)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color="0.92")
    ax.legend(frameon=False, loc="lower right")


def draw_panels(panels: dict[str, pd.DataFrame], path: Path) -> None:
    figure = Figure(figsize=(4.6 * len(panels), 3.9), layout="constrained")
    axes = figure.subplots(1, len(panels), squeeze=False)[0]
    for ax, (model, runs) in zip(axes, panels.items(), strict=True):
        draw_panel(ax, runs, model)
    axes[0].set_ylabel("Accuracy on unseen rows, %")
    figure.savefig(path, dpi=150)


def draw(results: Path) -> None:
    linear, trees = (
        pd.read_csv(results / f"{name}.csv") for name in ("unseen_rows", "tree_search")
    )
    panels = {
        "Linear SVM": linear[linear["set"].isin(MID_SIZE)],
        "Random forest": trees[trees["set"].isin(FEW_CLASSES) & (trees["model"] == "forest")],
    }
    draw_panels(panels, results / PICTURE)


def cases(**values: object) -> list[dict[str, object]]:
    """Every combination of the values."""
    return [dict(zip(values, each, strict=True)) for each in product(*values.values())]


def rebuild(out: Path, quick: bool) -> dict[str, str]:
    """The tables, by their titles. A quick run takes the first of each list."""

    def some(*values: object) -> tuple:
        return values[: 1 if quick else None]

    sets, sizes = some("wine", "wdbc", "digits"), [1, 3] if quick else [1, 2, 3, 5, 10]
    methods = [OURS, "forward selection", "RFE", "mRMR", "F test", ALL]
    unseen = run_cases(
        out / "unseen_rows.csv",
        cases(split=some(0, 1, 2), set=sets, method=methods),
        lambda split, set, method: unseen_rows.measure(split_of(set, None, split), method, sizes),
    )
    draw_panels({"Linear SVM": unseen}, out / PICTURE)
    run_cases(
        out / "one_line_move.csv",
        cases(script=["tutorial"], problem=some(*GENERATED), seed=some(*range(8))),
        lambda script, problem, seed: one_line_move.compare(
            make_problem(problem, seed, None), one_line_move.SCRIPTS[script], seed
        ),
    )
    models = some("LinearSVC", "LogisticRegression", "KNeighborsClassifier", "SVC")
    run_cases(
        out / "model_speed.csv",
        cases(model=models, set=sets),
        lambda model, set: model_speed.compare(model, set, None),
    )
    run_cases(
        out / "guide_speed.csv",
        cases(set=sets),
        lambda set: guide_speed.compare(set, None, with_rivals=False),
    )
    return {
        f"Accuracy on unseen rows of {', '.join(sets)}; see {out / PICTURE}": compare(unseen),
        "The one-line move": one_line_move.tables(out)["one_line_move_tutorial"],
        "Scoring a subset, against cross_val_score": model_speed.tables(out)["model_speed"],
        "Scoring a subset for a forest, against the surrogate forest": guide_speed.tables(out)[
            "guide_speed"
        ],
    }


def main() -> None:
    parser = make_parser(__doc__)
    parser.set_defaults(out=Path("build", "headline"))  # never among the published results
    args = parse(parser, needs_data=False)
    warnings.simplefilter("ignore")  # scikit-learn's, about constant columns
    with threadpool_limits(1):
        made = rebuild(args.out, args.quick)
    for title, table in made.items():
        print(f"\n## {title}\n\n{table}")
    print("\n▼ marks a result that is significantly worse than ours, and ▲ one that is better.")


if __name__ == "__main__":
    main()
