"""The race of rival_speed.py with nearest neighbours and logistic regression, on one set.

Needs the ``bench`` extra. The rivals take minutes with their defaults, so the genetic one gets
fewer generations, and the folds are five.
"""

import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

from common import load, make_parser, markdown, parse, run_cases
from rival_speed import floating, genetic, race, results_table, sequential

FILE = "rival_models.csv"
GENERATIONS = 10
MODELS = {"5-NN": KNeighborsClassifier(), "logistic": LogisticRegression()}
RIVALS = {
    "GAFeatureSelectionCV": partial(genetic, generations=GENERATIONS),
    "mlxtend floating": floating,
}


def tables(results: Path) -> dict[str, str]:
    runs = pd.read_csv(results / FILE)
    table = results_table(runs)
    table.insert(1, "Model", runs["model"])
    return {"rival_models": markdown(table)}


def main() -> None:
    args = parse(make_parser(__doc__))
    rivals = {"forward": partial(sequential, n_features_to_select=1)} if args.quick else RIVALS
    sets = args.sets or ["wine" if args.quick else "ionosphere"]

    def measure(set: str, model: str, rival: str) -> dict[str, float]:
        X, y = load(set, args.data)
        folds = list(StratifiedKFold(5, shuffle=True, random_state=0).split(X, y))
        pipeline = make_pipeline(StandardScaler(), MODELS[model])
        return race(X, y, rivals[rival], pipeline, folds, 1 if args.quick else 5)

    warnings.simplefilter("ignore")
    cases = [{"set": s, "model": m, "rival": r} for s in sets for m in MODELS for r in rivals]
    with threadpool_limits(1):
        runs = run_cases(args.out / FILE, cases, measure)
    print(*tables(args.out).values())
    if args.quick:
        assert np.isfinite(runs["our_slowest_seconds"]).all(), "a rival's score was not reached"


if __name__ == "__main__":
    main()
