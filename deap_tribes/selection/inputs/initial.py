"""The subsets that the user gives a search to start from."""

from collections.abc import Iterable, Sequence

import numpy as np

from .constraints import Columns, Feature, SearchSpace, check_is_list

InitialFeatures = Iterable[Feature] | Iterable[Iterable[Feature]]


def read_initial(
    given: InitialFeatures | None, space: SearchSpace, names: Sequence[str] | np.ndarray | None
) -> tuple[bytes, ...]:
    """The genes of one subset or of several. Fixed features and a column's group come along."""
    if given is None:
        return ()
    check_is_list(given, "initial_features", "column names or indices, or of such lists")
    items: list = list(given)
    columns = Columns(len(space.gene_of_column), names)
    if all(isinstance(item, Iterable) and not isinstance(item, str) for item in items):
        named = {f"initial_features[{number}]": item for number, item in enumerate(items)}
        return tuple(dict.fromkeys(_genes(*each, space, columns) for each in named.items()))
    return (_genes("initial_features", items, space, columns),)


def _genes(argument: str, subset: Iterable, space: SearchSpace, columns: Columns) -> bytes:
    check_is_list(subset, argument, "column names or indices")
    features = list(subset)
    if features and all(isinstance(each, bool | np.bool_) for each in features):
        if len(features) != columns.count:
            raise ValueError(
                f"{argument} is a mask of {len(features)} values, but X has {columns.count} "
                "feature(s). Give one value for each column."
            )
        features = np.flatnonzero(features).tolist()
    genes = np.zeros(space.n_genes + 1, bool)
    genes[space.gene_of_column[columns.find(features, argument)]] = True
    if (size := np.count_nonzero(genes[:-1])) not in space.sizes:
        low, high = space.min_genes + space.n_fixed, space.max_genes + space.n_fixed
        raise ValueError(
            f"{argument} comes to {size + space.n_fixed} feature(s), with the fixed ones and each "
            f"group as one, but a subset must have {low} to {high}. Change it, or min_features "
            "and max_features."
        )
    return genes[:-1].tobytes()
