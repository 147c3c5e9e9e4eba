"""Paired comparisons of searches that were run with the same seeds."""

import pandas as pd
from scipy.stats import wilcoxon

LEVEL = 0.05


def verdict(ours: pd.Series, theirs: pd.Series) -> str:
    """How ours does by Wilcoxon's two-sided signed-rank test, higher being better."""
    gains = (ours - theirs).round(9)
    if not gains.any() or wilcoxon(gains).pvalue >= LEVEL:
        return "level"
    return "better" if (gains.abs().rank() * gains.clip(-1e-9, 1e-9)).sum() > 0 else "worse"


def against(runs: pd.DataFrame, ours: str, value: str, style: str) -> pd.DataFrame:
    """A row for each problem, with each search's mean, marked where it differs from ours."""
    marks = {"better": " ▼", "level": "", "worse": " ▲"}
    rows = {}
    for problem, of_problem in runs.groupby("problem", sort=False):
        by_seed = of_problem.pivot(index="seed", columns="search", values=value)
        rows[problem] = {
            search: style.format(by_seed[search].mean())
            + marks[verdict(by_seed[ours], by_seed[search])]
            for search in of_problem["search"].unique()
        }
    table = pd.DataFrame.from_dict(rows, orient="index").fillna("")
    return table.rename_axis("Problem").reset_index()
