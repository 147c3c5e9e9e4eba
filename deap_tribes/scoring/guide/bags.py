"""Which rows each tree grows on, and which it predicts.

A tree predicts a fold's validation rows only if it grew on that fold's training rows. So whatever
the folds keep apart, such as groups or the future, stays apart, and nothing need be known of it.
"""

from math import ceil
from typing import NamedTuple

import numpy as np

from ..folds import Fold

#: A row's role in a tree; 0 for none.
IN_BAG, HELD_OUT = 1, 2

# The share of the training rows in a bag. They are drawn without replacement, which varies the
# trees about as much as a bootstrap's 63% with repeats does.
BAG_SHARE = 0.55
# The share of the folds that one tree predicts, as a bootstrap leaves 37% of the rows out of bag.
HELD_SHARE = 0.4


class Bags(NamedTuple):
    """All that is random about one forest."""

    roles: np.ndarray  # (tree, row)
    tested: np.ndarray  # the rows that it predicts
    seed: int  # for the columns and thresholds that its nodes try


def chances_of(weights: np.ndarray) -> np.ndarray:
    """Each row's chance to be in a bag, as in a bootstrap that draws by weight."""
    return -np.expm1(np.log(1 - BAG_SHARE) * weights / weights[weights > 0].mean())


def partition_of(folds: list[Fold], n_rows: int) -> np.ndarray | None:
    """Each row's fold, if the first folds validate every row once and train on all the others."""
    fold_of = np.full(n_rows, -1)
    for number, (train, test) in enumerate(folds):
        uses = np.bincount(np.concatenate([train, test]), minlength=n_rows)
        if (uses != 1).any() or (fold_of[test] >= 0).any():
            return None
        fold_of[test] = number
        if fold_of.min() >= 0:
            return fold_of
    return None


def out_of_bag(
    tests: list[np.ndarray], chances: np.ndarray, n_trees: int, rng: np.random.Generator
) -> Bags:
    """Trees that each hold out several whole folds; at least enough to give each fold a turn."""
    fold_of, n_folds = np.full(len(chances), -1), len(tests)
    for number, test in enumerate(tests):
        fold_of[test] = number
    n_held, turns = max(1, int(HELD_SHARE * n_folds)), np.zeros(n_folds)
    chances = chances * n_folds / max(1, n_folds - n_held)
    roles = np.empty((max(n_trees, ceil(n_folds / n_held)), len(chances)), np.uint8)
    for tree in roles:
        is_held = np.zeros(n_folds, bool)
        is_held[np.argsort(turns + rng.random(n_folds))[:n_held]] = True
        turns += is_held
        tree[:] = np.where(is_held[fold_of], HELD_OUT, rng.random(len(chances)) < chances)
    roles[:, fold_of < 0] = 0
    return Bags(roles, np.concatenate(tests), int(rng.integers(2**62)))


def fold_bags(fold: Fold, chances: np.ndarray, n_trees: int, rng: np.random.Generator) -> Bags:
    """Trees that all predict this one fold."""
    train, test = fold
    roles = np.zeros((n_trees, len(chances)), np.uint8)
    for tree in roles:
        tree[train] = rng.random(len(train)) < chances[train]
    roles[:, test] = HELD_OUT
    return Bags(roles, test, int(rng.integers(2**62)))
