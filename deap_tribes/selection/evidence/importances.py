"""Drop-column importances of a chosen subset, and the features that could stand in for each."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse, stats

from ...scoring.data import Table, take_columns, take_rows
from ...scoring.measurement import Measurement

Measure = Callable[[NDArray[np.bool_]], Sequence[Measurement]]

# A near-duplicate shares this much of a feature's variance, and a stand-in makes up for this much
# of its loss.
NEARLY_ALL = 0.8
# Correlation only proposes stand-ins, so these bound the work rather than decide the answer.
MIN_SHARED_VARIANCE = 0.25
MAX_PROPOSALS = 3
MAX_CANDIDATES = 1000
MAX_ROWS = 500


class Importances(NamedTuple):
    #: For each column, its feature's share of all losses. They add up to 1; 0 if it was not chosen.
    shares: NDArray[np.float64]
    #: For each chosen feature that has any, its stand-ins with the best first. A group is given by
    #: its first column.
    stand_ins: dict[int, tuple[int, ...]]


def measure_importances(
    measure: Measure,
    X: Table,
    support: NDArray[np.bool_],
    first_of_group: NDArray[np.intp],
    ranks: NDArray[np.number],
    max_evals: int = 400,
) -> Importances:
    """Score the subset without each of its features, and with similar ones in their place.

    Chosen near-duplicates cover for each other, so that neither is missed alone. They are also
    dropped together, and share what only that loses.

    ``measure`` scores column masks, fixed columns included. ``first_of_group`` names each column's
    feature. ``ranks`` is lowest for the most relevant columns: those are examined first, since no
    more than ``max_evals`` subsets are scored, in two batches.
    """
    by_rank = pd.unique(first_of_group[np.argsort(ranks, kind="stable")])
    chosen = by_rank[support[by_rank]][: max(1, (max_evals - 1) // 2)]
    features = np.concatenate([chosen, by_rank[~support[by_rank]][:MAX_CANDIDATES]])
    n_chosen = len(chosen)
    similarity = _shared_variance(X, first_of_group, features, n_chosen)
    duplicates = (similarity[:, :n_chosen] >= NEARLY_ALL) | np.eye(n_chosen, dtype=bool)

    def swapped(out: NDArray[np.intp], into: NDArray[np.intp] | None = None) -> NDArray[np.bool_]:
        mask = support & ~np.isin(first_of_group, out)
        if into is None and not mask.any():
            # No model can be fitted on nothing. The least similar feature stands for a guess.
            into = features[n_chosen:][np.argsort(similarity[0, n_chosen:])[:1]]
        return mask if into is None else mask | np.isin(first_of_group, into)

    without_each = [swapped(chosen[[place]]) for place in range(n_chosen)]
    without_duplicates = [swapped(chosen[together]) for together in duplicates]
    scores = _score(measure, [support, *without_each, *without_duplicates])
    whole = scores[0]
    alone, together = _losses(whole - scores[1:]).reshape(2, n_chosen)
    losses = alone + np.maximum(together - duplicates @ alone, 0) / duplicates.sum(axis=1)

    evals_left = max_evals - 1 - n_chosen - int(np.count_nonzero(duplicates.sum(axis=1) > 1))
    proposals = [
        (place, other)
        for place in np.argsort(-losses, kind="stable")
        for other in _most_similar(similarity[place], place)
        if together[place] > 0
    ][: max(0, evals_left)]
    swaps = [swapped(chosen[duplicates[place]], features[[other]]) for place, other in proposals]
    still_lost = whole - _score(measure, swaps)
    stand_ins: dict[int, tuple[int, ...]] = {}
    for index in np.argsort(still_lost, kind="stable"):
        place, other = proposals[index]
        if still_lost[index] <= (1 - NEARLY_ALL) * together[place]:
            feature = int(chosen[place])
            stand_ins[feature] = (*stand_ins.get(feature, ()), int(features[other]))

    of_features = np.zeros(len(support))
    of_features[chosen] = losses
    shares = of_features[first_of_group] if losses.any() else support.astype(float)
    return Importances(shares / shares.sum(), stand_ins)


def _score(measure: Measure, masks: list[NDArray[np.bool_]]) -> NDArray[np.float64]:
    """Each distinct mask is measured once. An empty one scores NaN, as a failed one does."""
    distinct = {mask.tobytes(): mask for mask in masks if mask.any()}
    measured = measure(np.array(list(distinct.values()))) if distinct else []
    scores = {key: each.score for key, each in zip(distinct, measured, strict=True)}
    return np.array([scores.get(mask.tobytes(), np.nan) for mask in masks], dtype=float)


def _losses(differences: NDArray[np.float64]) -> NDArray[np.float64]:
    """A gain is no loss, and a model that cannot be fitted has lost as much as any."""
    largest = np.nanmax(differences, initial=0)
    return np.maximum(np.where(np.isnan(differences), largest, differences), 0)


def _most_similar(similarity: NDArray[np.float64], itself: int) -> NDArray[np.intp]:
    order = np.argsort(-similarity, kind="stable")
    return order[(order != itself) & (similarity[order] >= MIN_SHARED_VARIANCE)][:MAX_PROPOSALS]


def _shared_variance(
    X: Table, first_of_group: NDArray[np.intp], features: NDArray[np.intp], n_chosen: int
) -> NDArray[np.float64]:
    """Squared rank correlations of the first ``n_chosen`` features with all of them.

    Each column of a chosen group is matched with its nearest in the other group, and the matches
    are averaged.
    """
    place_of = np.full(len(first_of_group), -1)
    place_of[features] = np.arange(len(features))
    places = place_of[first_of_group]
    columns = np.argsort(places, kind="stable")[np.count_nonzero(places < 0) :]
    starts = np.searchsorted(places[columns], np.arange(len(features) + 1))
    rows = np.linspace(0, X.shape[0] - 1, min(X.shape[0], MAX_ROWS)).astype(int)
    scaled = _scaled_ranks(take_rows(take_columns(X, columns), rows))
    # Rounded, so that the order of equally similar features is the same on every processor.
    by_column = np.round((scaled[:, : starts[n_chosen]].T @ scaled) ** 2, 9)
    nearest = np.maximum.reduceat(by_column, starts[:-1], axis=1)
    return np.add.reduceat(nearest, starts[:n_chosen]) / np.diff(starts)[:n_chosen, None]


def _scaled_ranks(X: Table) -> NDArray[np.float64]:
    """Centred ranks of length 1, with missing values at the centre."""
    values = X.toarray() if sparse.issparse(X) else np.asarray(X)
    if values.dtype.kind not in "biuf":
        values = np.column_stack([_as_numbers(column) for column in values.T])
    ranks = stats.rankdata(values.astype(float), axis=0, nan_policy="omit")
    ranks = np.nan_to_num(ranks - (np.count_nonzero(ranks == ranks, axis=0) + 1) / 2)
    lengths = np.linalg.norm(ranks, axis=0)
    return ranks / np.where(lengths > 0, lengths, 1)


def _as_numbers(column: np.ndarray) -> NDArray[np.float64]:
    """Categories are numbered as they first appear, so that a renamed copy has the same numbers."""
    try:
        return np.where(pd.isna(column), np.nan, column).astype(float)
    except (TypeError, ValueError):
        return pd.factorize(column.astype(str))[0].astype(float)
