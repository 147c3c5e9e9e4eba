"""Find what an estimator needs of every subset, so that the search builds none that must fail.

Nothing here knows any library. Single folds of a few subsets are fitted, and the genes that matter
are found by adaptive group testing.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from math import ceil
from typing import NamedTuple

import numpy as np

from ...checks import warn_caller
from ...scoring.data import Table, list_columns
from ...scoring.measurement import describe
from ...scoring.scorer import SubsetScorer, failure_on_one_fold
from .constraints import SearchSpace

Genes = frozenset[int]

N_FIRST_PROBES = 3  # all that an estimator without requirements pays for
MAX_PROBES = 1000  # enough for some hundreds of required columns
MAX_ALTERNATIVES = 30  # among more columns than this, none is forced in


class _Needs(NamedTuple):
    required: Genes  # in every subset that works
    one_of: Genes  # each such subset holds one of these too
    n_genes: int  # the size of the smallest
    error: str  # what the estimator said of one that does not work


class _Probes:
    """Which subsets the estimator takes. Each is tried once."""

    def __init__(self, scorer: SubsetScorer, space: SearchSpace) -> None:
        self._scorer, self._space = scorer, space
        self._errors: dict[bytes, str | None] = {}

    def works(self, genes: Genes) -> bool:
        return self.error(genes) is None

    def error(self, genes: Genes) -> str | None:
        mask = self.columns(genes) | (self._space.gene_of_column == self._space.n_genes)
        if not mask.any():
            return "The subset is empty."
        key = np.packbits(mask).tobytes()
        if key not in self._errors:
            failure = failure_on_one_fold(self._scorer, mask)
            self._errors[key] = None if failure is None else describe(failure)
            if len(self._errors) > MAX_PROBES and failure is not None:
                raise ValueError(
                    "The estimator fails unless a subset has hundreds of the columns of X. Take "
                    "the lists of columns out of its steps, or let a ColumnTransformer pick their "
                    f"columns. It said: {describe(failure)}"
                ) from failure
        return self._errors[key]

    def columns(self, genes: Genes) -> np.ndarray:
        return np.isin(self._space.gene_of_column, list(genes))


def meet_requirements(scorer: SubsetScorer, space: SearchSpace, X: Table) -> SearchSpace:
    """The space, with columns fixed and the smallest size raised as far as the estimator needs.

    One warning says what it needs. If `max_features` leaves no room for that, it is an error.
    `X` only supplies the names of the columns.
    """
    if scorer.path == "compiled":
        return space
    probes = _Probes(scorer, space)
    needs = _find_needs(probes, space)
    if needs is None:
        return space

    def names(genes: Genes) -> str:
        return list_columns(X, np.flatnonzero(probes.columns(genes)))

    faults, fixes, n_features = [], [], space.n_fixed + needs.n_genes
    if needs.required:
        faults.append(f"lacks any of the column(s) {names(needs.required)}")
    if needs.one_of:
        faults.append(f"has none of the columns {names(needs.one_of)}")
    if faults:
        fixes.append(
            "To let the search judge those columns, hand them to the step that needs them through "
            'a ColumnTransformer with remainder="passthrough", whose lists of columns follow each '
            "subset. To keep them, list them in fixed_features."
        )
    if needs.n_genes > max(space.min_genes, len(needs.required) + bool(needs.one_of)):
        faults.append(f"has fewer than {n_features} features")
        fixes.append(
            f"Pass min_features={n_features}, or lower the setting that asks for so many, such as "
            "n_components."
        )
    if not faults:
        return space
    fault = f"The estimator fails on a subset that {', or that '.join(faults)}"
    advice = f"{' '.join(fixes)} The estimator said: {needs.error}"
    if needs.n_genes > space.max_genes:
        raise ValueError(
            f"{fault}. That takes {n_features} features, but max_features="
            f"{space.n_fixed + space.max_genes}, so raise it or change the estimator. {advice}"
        )
    warn_caller(
        f"{fault}. The result will meet that need, whatever those features are worth. {advice}"
    )
    return _narrowed(space, needs)


def _find_needs(probes: _Probes, space: SearchSpace) -> _Needs | None:
    # Narrow groups are dropped first, so that no subset of fewer genes has more columns.
    widths = np.bincount(space.gene_of_column)[: space.n_genes]
    order = np.argsort(widths, kind="stable").tolist()
    errors = [probes.error(genes) for genes in _smallest_subsets(order, space.min_genes)]
    everything = frozenset(order)
    # If the whole table fails too, the cause is no lack of columns, and the search will report it.
    if not any(errors) or not probes.works(everything):
        return None

    minimal = _without_spare(probes, everything, order)
    required = frozenset(_search(lambda part: not probes.works(everything - part), sorted(minimal)))
    one_of: Genes = frozenset()
    if len(minimal - required) == 1:
        others = sorted(everything - required)
        most = min(MAX_ALTERNATIVES, len(others) // 2)
        found = frozenset(
            islice(_search(lambda part: probes.works(required | part), others), most + 1)
        )
        if len(found) <= most and not probes.works(everything - found):
            one_of = found
    n_genes = len(minimal) if all(errors) else min(len(minimal), space.min_genes)
    return _Needs(required, one_of, n_genes, next(filter(None, errors)))


def _smallest_subsets(order: list[int], size: int) -> Iterator[Genes]:
    """A few subsets of this size, spread so that no gene is in all of them unless it must be."""
    n_genes = len(order)
    count = 1 if size in (0, n_genes) else max(N_FIRST_PROBES, ceil(n_genes / (n_genes - size)))
    for number in range(count):
        start = number * n_genes // count
        yield frozenset(order[place % n_genes] for place in range(start, start + size))


def _without_spare(probes: _Probes, genes: Genes, candidates: list[int]) -> Genes:
    """Drop candidates from a subset that works, half at a time, for as long as it still does."""
    if probes.works(rest := genes.difference(candidates)):
        return rest
    for half in _halves(candidates):
        genes = _without_spare(probes, genes, half)
    return genes


def _search(is_positive: Callable[[Genes], bool], candidates: list[int]) -> Iterator[int]:
    """The candidates that test positive alone. A group that tests negative holds none."""
    if candidates and is_positive(frozenset(candidates)):
        if len(candidates) == 1:
            yield candidates[0]
        for half in _halves(candidates):
            yield from _search(is_positive, half)


def _halves(genes: list[int]) -> list[list[int]]:
    middle = len(genes) // 2
    return [genes[:middle], genes[middle:]] if middle else []


def _narrowed(space: SearchSpace, needs: _Needs) -> SearchSpace:
    n_required = len(needs.required)
    n_genes = space.n_genes - n_required
    new_gene = np.full(space.n_genes + 1, n_genes, np.intp)
    new_gene[np.delete(np.arange(space.n_genes), list(needs.required))] = np.arange(n_genes)
    return replace(
        space,
        n_genes=n_genes,
        min_genes=max(max(space.min_genes, needs.n_genes) - n_required, 0),
        max_genes=space.max_genes - n_required,
        n_fixed=space.n_fixed + n_required,
        gene_of_column=new_gene[space.gene_of_column],
    )
