"""Giving every source of chance a seed, so that no score depends on global random state."""

from copy import copy
from numbers import Integral

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.model_selection import BaseCrossValidator

from .cloning import unfitted_copy

SEED_LIMIT = 2**32

RandomState = int | np.random.Generator | np.random.RandomState | None


def as_seed(random_state: RandomState) -> int:
    """An integer stays itself; a generator gives a draw; None gives a fresh seed."""
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(SEED_LIMIT))
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(SEED_LIMIT, dtype=np.int64))
    if isinstance(random_state, Integral) and 0 <= int(random_state) < SEED_LIMIT:
        return int(random_state)
    raise ValueError(
        "random_state must be None, a NumPy generator or an integer from 0 to 2**32 - 1, "
        f"not {random_state!r}."
    )


def seeded_splitter(splitter: BaseCrossValidator, seed: int) -> BaseCrossValidator:
    """The splitter itself, or a seeded copy if its ``random_state`` is unset."""
    if getattr(splitter, "random_state", seed) is None:
        splitter = copy(splitter)
        splitter.random_state = seed
    return splitter


def seeded_estimator(estimator: BaseEstimator, seed: int) -> BaseEstimator:
    """A clone with every unset ``random_state`` set, those of inner splitters too."""
    estimator = unfitted_copy(estimator)
    changes = {}
    for name, value in estimator.get_params().items():
        parameter = name.rpartition("__")[2]
        if parameter == "random_state" and value is None:
            changes[name] = seed
        elif parameter == "cv" and hasattr(value, "get_n_splits"):
            changes[name] = seeded_splitter(value, seed)
    return estimator.set_params(**changes)
