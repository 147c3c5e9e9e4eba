"""Generated data and masks."""

import numpy as np
import pytest
from sklearn.datasets import make_classification
from threadpoolctl import threadpool_limits


@pytest.fixture(autouse=True, scope="module")
def one_thread():
    """On tables this small, more threads only wait for each other."""
    with threadpool_limits(1):
        yield


@pytest.fixture
def make_classes():
    def make(n_rows=90, n_columns=8, n_classes=2, seed=0):
        return make_classification(
            n_rows,
            n_columns,
            n_informative=4,
            n_redundant=1,
            n_classes=n_classes,
            n_clusters_per_class=1,
            flip_y=0.05,
            random_state=seed,
        )

    return make


@pytest.fixture
def classes(make_classes):
    return make_classes()


@pytest.fixture
def make_masks():
    def make(n_columns, count=3):
        """Masks from one column up to all of them."""
        rng = np.random.default_rng(1)
        sizes = np.linspace(1, n_columns, count).round()
        return np.array([rng.permutation(n_columns) < size for size in sizes])

    return make
