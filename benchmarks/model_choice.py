"""TribeClassifier and TribeRegressor on unseen rows, beside a default forest and LightGBM."""

import warnings
from pathlib import Path

import pandas as pd
from lightgbm import LGBMClassifier, LGBMRegressor
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor

from common import OURS, compare, make_parser, parse, run_cases, timed
from data_sets import FEW_CLASSES, REGRESSION, split_of
from deap_tribes import TribeClassifier, TribeRegressor

N_SPLITS = 1
# For classes and for regression, and their settings.
METHODS = {
    OURS: (TribeClassifier, TribeRegressor, {}),
    "forest": (RandomForestClassifier, RandomForestRegressor, {}),
    "LightGBM": (LGBMClassifier, LGBMRegressor, {"n_jobs": 1, "verbose": -1}),
}


def judge(name: str, folder: Path | None, seed: int, method: str) -> dict[str, float]:
    split, (*kinds, settings) = split_of(name, folder, seed), METHODS[method]
    model = kinds[split.regression](random_state=seed, **settings)
    seconds = timed(lambda: model.fit(split.X, split.y))[1]
    n_features = model.support_.sum() if method == OURS else split.X.shape[1]
    return {"size": 0, "features": n_features, "seconds": seconds} | split.measure(
        model, split.X_test
    )


def tables(results: Path) -> dict[str, str]:
    runs = pd.read_csv(results / "model_choice.csv")
    by_method = runs.set_index(["method", "set", "split"])
    share = (by_method["features"][OURS] / by_method["features"]["forest"]).mean()
    seconds = by_method["seconds"][OURS]
    return {
        "model_choice_classes": compare(runs[runs["set"].isin(FEW_CLASSES)]),
        "model_choice_regression": compare(runs[runs["set"].isin(REGRESSION)]),
        "model_choice_cost": f"They keep {share:.0%} of the features on average. A fit takes a "
        f"median of {seconds.median():.0f} CPU seconds, and at most {seconds.max():.0f}.",
    }


def main() -> None:
    args = parse(make_parser(__doc__))
    warnings.simplefilter("ignore")  # scikit-learn's, about rare classes and slow convergence
    names = args.sets or (["wine"] if args.quick else [*FEW_CLASSES, *REGRESSION])
    runs = run_cases(
        args.out / "model_choice.csv",
        [
            {"set": name, "split": split, "method": method}
            for split in range(N_SPLITS)
            for name in names
            for method in METHODS
        ],
        lambda set, split, method: judge(set, args.data, split, method),
    )
    print(compare(runs))
    if args.quick:
        assert (runs["score"] > 90).all(), "the contest chose badly"


if __name__ == "__main__":
    main()
