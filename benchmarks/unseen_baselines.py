"""What all features, RFECV and LassoCV score on unseen rows. `unseen_rows.py` has the tables."""

import warnings

import numpy as np
from sklearn.linear_model import LassoCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from common import make_parser, parse, run_cases
from held_out import MID_SIZE, REGRESSION, WIDE, Split, splits
from rankers import rfecv

FILE = "unseen_baselines.csv"


def baselines(name: str, split: Split) -> list[dict[str, object]]:
    everything = np.ones(split.X.shape[1], bool)
    results = {"all features": (split.score(everything), len(everything))}
    if name in MID_SIZE:
        support = rfecv(*split.seen, split.seed)
        results["RFECV"] = split.score(support), support.sum()
    if split.regression:
        lasso = make_pipeline(StandardScaler(), LassoCV(max_iter=10_000)).fit(*split.seen)
        score = 100 * lasso.score(split.X[split.test], split.y[split.test])
        results["LassoCV"] = score, np.count_nonzero(lasso[-1].coef_)
    return [
        {"split": split.seed, "method": method, "score": score, "features": features}
        for method, (score, features) in results.items()
    ]


def main() -> None:
    args = parse(make_parser(__doc__))
    warnings.simplefilter("ignore")  # scikit-learn's, about rare classes and slow convergence
    seeds = range(1 if args.quick else 10)
    names = ["wine", "diabetes"] if args.quick else [*WIDE, *REGRESSION, *MID_SIZE]
    runs = run_cases(
        args.out / FILE,
        [{"set": name} for name in args.sets or names],
        lambda set: [row for each in splits(set, args.data, seeds) for row in baselines(set, each)],
    )
    if args.quick:
        assert runs["method"].nunique() == 3 and (runs["score"] > 30).all(), "a baseline failed"


if __name__ == "__main__":
    main()
