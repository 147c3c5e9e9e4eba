"""Whether neighbouring rows are alike, as in a time series, so that random folds leak."""

import numpy as np
from scipy.stats import rankdata

_MIN_PAIRS = 30  # With fewer, chance reaches an autocorrelation of 0.5 in over 1 of 300 tables.
_MOST_COLUMNS, _FEW_COLUMNS = 200, 20  # to find any that drift, and to judge the majority
# Von Neumann's ratio, halved: one minus the autocorrelation of successive rows.
_SMOOTH, _VERY_SMOOTH = 0.5, 0.25
# Tables are often put together from a few parts, each sorted by its target.
_MOST_SORTED_PARTS = 10


def drifts(
    columns: list[np.ndarray],
    y: np.ndarray,
    order: np.ndarray,
    groups: np.ndarray | None,
    *,
    is_time: bool,
) -> bool:
    """Whether the target and some features change slowly along `order`, which may be a time's.

    A feature counts only if it is smoother there than along the target, since that much is signal.
    """
    first, second = order[:-1], order[1:]
    if groups is not None:  # The folds never part the rows of one group.
        apart = groups[first] != groups[second]
        first, second = first[apart], second[apart]
    if len(first) < _MIN_PAIRS or not columns:
        return False
    shuffled = np.random.default_rng(0).permutation(len(y))
    is_classes = y.dtype == object
    target = np.unique(y, return_inverse=True)[1] if is_classes else rankdata(y)
    by_target = shuffled[np.argsort(target[shuffled], kind="stable")]

    def target_change(ours: np.ndarray, theirs: np.ndarray) -> float:
        steps = target[ours] - target[theirs]
        return np.mean(steps != 0 if is_classes else steps**2)

    change = target_change(first, second)
    by_chance = 1 - ((np.bincount(target) / len(y)) ** 2).sum() if is_classes else 2 * target.var()
    if change > _SMOOTH * by_chance:
        return False
    least = target_change(by_target[:-1], by_target[1:])
    is_sorted = not is_time and change <= _MOST_SORTED_PARTS * least
    ratios = []
    for column in columns[:: len(columns) // (_FEW_COLUMNS if is_sorted else _MOST_COLUMNS) + 1]:
        ranks = rankdata(np.where(np.isnan(column), np.nanmedian(column), column))
        along_target = np.mean(np.diff(ranks[by_target]) ** 2)
        ratios.append(np.mean((ranks[first] - ranks[second]) ** 2) / (along_target or np.nan))
    if is_sorted:  # The target's smoothness then proves nothing, so most features must show it.
        return bool(np.mean(np.less(ratios, _VERY_SMOOTH)) > 1 / 2)
    return bool(np.less(ratios, _SMOOTH).sum() >= min(2, len(ratios)))
