"""Generated tables whose useful features are known: always the first ten."""

from pathlib import Path

import numpy as np
from sklearn.datasets import make_classification

from common import load

N_PLANTED = 10


def planted(n_rows: int, n_features: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Two Gaussian classes that differ in ten features; the others are noise."""
    return make_classification(
        n_rows,
        n_features,
        n_informative=N_PLANTED,
        n_redundant=0,
        n_clusters_per_class=1,
        shuffle=False,
        random_state=seed,
    )


def summed(n_rows: int, n_features: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The class is the sign of a noisy sum of ten features, so each is weak on its own."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n_rows, n_features))
    return X, (X[:, :N_PLANTED].sum(axis=1) + rng.normal(scale=0.5, size=n_rows) > 0).astype(int)


# Other seeds were used while the preset was developed.
GENERATED = {
    "planted": lambda: planted(100, 2000, seed=2024),
    "summed": lambda: summed(200, 2000, seed=2024),
}


def load_any(name: str, folder: Path | None) -> tuple[np.ndarray, np.ndarray]:
    """One of the paper's data sets, or a generated one."""
    return GENERATED[name]() if name in GENERATED else load(name, folder)
