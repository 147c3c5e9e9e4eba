"""Which rows each tree grows on, and which it predicts.

A tree predicts a fold's validation rows only if it grew on that fold's training rows. So whatever
the folds keep apart, such as groups or the future, stays apart, and nothing need be known of it.
"""

from math import ceil

import numpy as np

from ..folds import Fold

#: A row's role in a tree; 0 for none.
IN_BAG, HELD_OUT = 1, 2

# A bag is drawn without replacement. This is the rate at which a training row of average weight
# is drawn: 55% get in, which varies the trees about as much as a bootstrap does.
DRAW_RATE = 0.8
# The share of the folds that one tree predicts, as a bootstrap leaves 37% of the rows out of bag.
HELD_SHARE = 0.4


def chances_of(weights: np.ndarray) -> np.ndarray:
    """Each row's chance to be in a bag, as in a bootstrap that draws by weight."""
    return -np.expm1(-DRAW_RATE * weights / weights[weights > 0].mean())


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


def out_of_bag_roles(
    fold_of: np.ndarray, chances: np.ndarray, n_trees: int, rng: np.random.Generator
) -> np.ndarray:
    """(tree, row): each tree holds out several whole folds, and every fold gets its turn."""
    n_folds = fold_of.max() + 1
    n_held = max(1, int(HELD_SHARE * n_folds))
    chances = chances * (n_folds - 1) / (n_folds - n_held)
    turns = np.zeros(n_folds)
    roles = np.empty((max(n_trees, ceil(n_folds / n_held)), len(fold_of)), np.uint8)
    for tree in roles:
        is_held = np.zeros(n_folds, bool)
        is_held[np.argsort(turns + rng.random(n_folds))[:n_held]] = True
        turns += is_held
        tree[:] = np.where(is_held[fold_of], HELD_OUT, rng.random(len(fold_of)) < chances)
    return roles


def fold_roles(
    fold: Fold, chances: np.ndarray, n_trees: int, rng: np.random.Generator
) -> np.ndarray:
    """(tree, row): every tree predicts this one fold."""
    train, test = fold
    roles = np.zeros((n_trees, len(chances)), np.uint8)
    for tree in roles:
        tree[train] = rng.random(len(train)) < chances[train]
    roles[:, test] = HELD_OUT
    return roles
