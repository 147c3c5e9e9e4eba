"""Turn the selector's constraints into the space that the search explores.

The search never sees a constraint. It sees one gene for each free feature or group and the range
of gene counts that is allowed, so every subset it can build is a valid one.
"""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from numbers import Integral
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Value = TypeVar("Value", bound=np.generic)
Feature = int | str
FeatureGroups = Iterable[Iterable[Feature]] | Mapping[Hashable, Iterable[Feature]]


@dataclass(frozen=True, eq=False)
class SearchSpace:
    """The genes of a search, and the columns that each one switches on. A group is one feature."""

    n_genes: int  # the free features; 0 when everything is fixed
    min_genes: int  # the fewest that a subset may have on; 0 only when something is fixed
    max_genes: int
    n_fixed: int  # the features that are in every subset
    gene_of_column: NDArray[np.intp]  # `n_genes` for a fixed column
    first_of_group: NDArray[np.intp]  # for each column, fixed ones too, the first of its group

    @cached_property
    def _genes_are_columns(self) -> bool:
        return self.n_genes == len(self.gene_of_column)

    @property
    def sizes(self) -> range:
        """The numbers of genes that a subset may have on."""
        return range(self.min_genes, self.max_genes + 1)

    def count_subsets(self, up_to: int) -> int:
        """How many subsets are allowed, or any number above `up_to`."""
        total = 0
        for size in self.sizes:
            total += math.comb(self.n_genes, size)
            if total > up_to:
                break
        return total

    def columns_of(self, genes: bytes) -> NDArray[np.bool_]:
        """Return the column mask of one subset."""
        return self.masks_of([genes])[0].copy()

    def masks_of(self, subsets: Iterable[bytes | bytearray]) -> NDArray[np.bool_]:
        """Return a column mask for each of the subsets."""
        subsets = list(subsets)
        genes = np.frombuffer(b"".join(subsets), bool)
        return self.expand(genes.reshape(len(subsets), self.n_genes))

    def top_of(self, order: NDArray[np.intp], size: int) -> bytes:
        """Return the subset of the first genes in a ranking."""
        genes = np.zeros(self.n_genes, bool)
        genes[order[:size]] = True
        return genes.tobytes()

    def expand(self, genes: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Return a column mask for each row of `genes`; `genes` itself if they are the same."""
        if self._genes_are_columns:
            return genes
        # Fixed columns read one more gene, which is always on.
        padded = np.ones((len(genes), self.n_genes + 1), dtype=bool)
        padded[:, :-1] = genes
        return padded.take(self.gene_of_column, axis=1)

    def genes_of(self, masks: NDArray[Value]) -> NDArray[Value]:
        """Undo `expand`, for one column mask or rows of them, or for any value of each column."""
        first_columns = np.unique(self.gene_of_column, return_index=True)[1]
        return masks[..., first_columns[: self.n_genes]]

    def describe(self) -> dict[str, object]:
        """Return JSON data that is equal for two spaces exactly when they are the same."""
        return {
            "n_genes": self.n_genes,
            "min_genes": self.min_genes,
            "max_genes": self.max_genes,
            "n_fixed": self.n_fixed,
            "gene_of_column": None if self._genes_are_columns else self.gene_of_column.tolist(),
        }


def build_space(
    n_columns: int,
    names: Sequence[str] | np.ndarray | None,
    *,
    min_features: int = 1,
    max_features: int | None = None,
    fixed_features: Iterable[Feature] | None = None,
    feature_groups: FeatureGroups | None = None,
) -> SearchSpace:
    """Check the constraints against the table and each other, and return their search space.

    A group counts as one feature, fixed features count toward both limits, and fixing one member
    of a group fixes all of it. Genes are in the order of their first columns.

    Examples
    --------
    >>> space = build_space(4, ["age", "red", "green", "dose"], max_features=2,
    ...                     fixed_features=["age"], feature_groups=[["red", "green"]])
    >>> space.n_genes, space.min_genes, space.max_genes
    (2, 0, 1)
    >>> space.expand(np.array([[True, False]]))
    array([[ True,  True,  True, False]])
    """
    columns = Columns(n_columns, names)
    first_of_group = _first_of_group(feature_groups, columns)
    fixed_columns = [] if fixed_features is None else columns.find(fixed_features, "fixed_features")
    fixed = np.unique(first_of_group[fixed_columns])
    free = np.setdiff1d(first_of_group, fixed)
    n_fixed, n_genes = len(fixed), len(free)
    _check_limits(min_features, max_features, n_fixed, n_fixed + n_genes, n_columns)

    gene_of_first = np.full(n_columns, n_genes, dtype=np.intp)
    gene_of_first[free] = np.arange(n_genes)
    return SearchSpace(
        n_genes=n_genes,
        min_genes=max(int(min_features) - n_fixed, 0),
        max_genes=n_genes if max_features is None else min(int(max_features) - n_fixed, n_genes),
        n_fixed=n_fixed,
        gene_of_column=gene_of_first[first_of_group],
        first_of_group=first_of_group,
    )


class Columns:
    """Finds a table's columns by name or by position."""

    def __init__(self, count: int, names: Sequence[str] | np.ndarray | None) -> None:
        self.count = count
        self.names = [] if names is None else [str(name) for name in names]
        self.positions: dict[str, list[int]] = {}
        for position, name in enumerate(self.names):
            self.positions.setdefault(name, []).append(position)

    def label(self, position: int) -> str:
        return repr(self.names[position]) if self.names else str(position)

    def find(self, features: Iterable[Feature], argument: str) -> list[int]:
        check_is_list(features, argument, "column names or indices")
        return sorted({self._find_one(feature, argument) for feature in features})

    def _find_one(self, feature: Feature, argument: str) -> int:
        if isinstance(feature, str):
            return self._find_name(str(feature), argument)
        if not _is_integer(feature):
            raise ValueError(
                f"{argument} holds {feature!r}, which is neither a column name nor an index. "
                "To pass a boolean mask, convert it with numpy.flatnonzero."
            )
        if not 0 <= feature < self.count:
            raise ValueError(
                f"{argument} holds the index {feature}, but X has {self.count} feature(s). "
                f"Use indices from 0 to {self.count - 1}."
            )
        return int(feature)

    def _find_name(self, name: str, argument: str) -> int:
        if not self.names:
            raise ValueError(
                f"{argument} holds the name {name!r}, but X has no column names. "
                "Use indices, or pass a DataFrame whose column names are all strings."
            )
        if name not in self.positions:
            nearest = get_close_matches(name, self.names, n=1)
            fix = f"Did you mean {nearest[0]!r}?" if nearest else "Check it against X.columns."
            raise ValueError(f"{argument} holds {name!r}, which is not a column of X. {fix}")
        if len(self.positions[name]) > 1:
            raise ValueError(
                f"{argument} holds {name!r}, which is the name of the columns "
                f"{self.positions[name]}. Use an index, or give them different names."
            )
        return self.positions[name][0]


def _first_of_group(groups: FeatureGroups | None, columns: Columns) -> NDArray[np.intp]:
    """Map each column to the first column of its group; one that has no group maps to itself."""
    first = np.arange(columns.count, dtype=np.intp)
    if groups is None:
        return first
    check_is_list(groups, "feature_groups", "lists of columns (or a dict of such lists)")
    group_of_column: dict[int, str] = {}
    for key, group in groups.items() if isinstance(groups, Mapping) else enumerate(groups):
        argument = f"feature_groups[{key!r}]"
        members = columns.find(group, argument)
        if not members:
            raise ValueError(f"{argument} is empty. Give it a column, or remove it.")
        for member in members:
            if group_of_column.setdefault(member, argument) != argument:
                raise ValueError(
                    f"Column {columns.label(member)} is in both {group_of_column[member]} and "
                    f"{argument}. Merge the two groups, or take it out of one."
                )
        first[members] = members[0]
    return first


def _check_limits(
    min_features: int, max_features: int | None, n_fixed: int, n_features: int, n_columns: int
) -> None:
    if not _is_integer(min_features) or min_features < 1:
        raise ValueError(f"min_features must be an integer of 1 or more, got {min_features!r}.")
    if min_features > n_features:
        grouped = " once each of feature_groups counts as one" if n_features < n_columns else ""
        raise ValueError(
            f"min_features={min_features}, but X has only {n_features} feature(s){grouped}. "
            "Lower min_features."
        )
    if max_features is None:
        return
    if not _is_integer(max_features) or max_features < 1:
        raise ValueError(
            f"max_features must be None or an integer of 1 or more, got {max_features!r}."
        )
    if min_features > max_features:
        raise ValueError(
            f"min_features={min_features} is above max_features={max_features}. "
            "Lower the first or raise the second."
        )
    if n_fixed > max_features:
        raise ValueError(
            f"fixed_features holds {n_fixed} features, more than max_features={max_features}. "
            "Fixed features count toward the limit: raise it, or fix fewer."
        )


def check_is_list(value: object, argument: str, content: str) -> None:
    """Refuse text, a single value, and an iterator that one fit would use up."""
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        raise ValueError(f"{argument} must be a list of {content}, got {value!r}.")
    if iter(value) is value:
        raise ValueError(
            f"{argument} is an iterator, which a second fit would find empty. Wrap it in list()."
        )


def _is_integer(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)
