"""The default model, and its preprocessing: one-hot encode, impute missing values, and scale.

Every step is a scikit-learn one that calls pandas at most, so a fitted pipeline can be used
without this package.
"""

import re
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.compose import ColumnTransformer, make_column_selector
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder, StandardScaler
from sklearn.svm import LinearSVC

from .categories import (
    CODES,
    MAX_CATEGORIES,
    MIN_FREQUENCY,
    READERS,
    TEXT,
    Categorical,
    date_columns,
    encode,
    find_categorical,
    is_plain,
)
from .data import Table, column_names, is_polars, list_columns, plain_numbers
from .fingerprint import fingerprint
from .metrics.resolving import Scoring
from .targets import holds_amounts

#: The positions of some columns, or a function that finds their names in a frame.
Selector = list[int] | Callable[[Table], list[str] | tuple[str, ...]]


def default_estimator(y: ArrayLike, X: Table = None, scoring: Scoring = None) -> Pipeline:
    """Scaled ``LinearSVC`` for classes, or scaled ``Ridge`` for a continuous target.

    Parameters
    ----------
    y : array-like
        The target. A doubtful guess between classes and amounts comes with a warning.
    X : array-like or sparse matrix, optional
        If sparse, the columns are scaled but not centred, so that they stay sparse.
    scoring : str, optional
        The name of a metric settles whether whole numbers are classes or measurements.

    Returns
    -------
    Pipeline
        A new, unfitted pipeline.

    Examples
    --------
    >>> default_estimator(["yes", "no", "yes"])[-1]
    LinearSVC()
    >>> default_estimator([0.5, 1.25, 3.0])[-1]
    Ridge()
    """
    model = Ridge() if holds_amounts(y, scoring) else LinearSVC()
    return make_pipeline(StandardScaler(with_mean=not sparse.issparse(X)), model)


def prepared(model: BaseEstimator, X: Table, *, scale: bool = True) -> Pipeline:
    """The model behind the preprocessing that suits X.

    If X has column names, the pipeline takes any subset of its columns. Otherwise it knows the
    categorical ones by position, which ``narrowing.narrow`` carries into a subset.

    Examples
    --------
    >>> import pandas as pd
    >>> from sklearn.linear_model import Ridge
    >>> X = pd.DataFrame({"site": ["a", "b", None, "a"], "dose": [1.0, None, 3.0, 4.0]})
    >>> list(prepared(Ridge(), X).named_steps)
    ['columntransformer', 'simpleimputer', 'standardscaler', 'ridge']
    >>> list(prepared(Ridge(), X[["dose"]], scale=False).named_steps)
    ['simpleimputer', 'ridge']
    """
    steps = [SimpleImputer(strategy="median", keep_empty_features=True)]
    if not is_plain(X):
        if dates := date_columns(X):
            warnings.warn(
                f"The dates or times in column(s) {list_columns(X, dates)} are read as categories, "
                "which ignores their order. To use it, convert them to numbers, such as days.",
                stacklevel=2,
            )
        selectors = {kind: _selector(X, found) for kind, found in find_categorical(X).items()}
        steps.insert(0, encoder_of(selectors))
    if scale:
        steps.append(StandardScaler(with_mean=not sparse.issparse(X)))
    return make_pipeline(*steps, model)


def as_numbers(X: Table) -> tuple[Table, np.ndarray]:
    """X as a matrix of numbers, and the column of X that each of its columns stands for.

    A categorical column becomes the indicators that ``prepared`` would learn from all rows, and a
    missing number becomes NaN. A table of plain numbers keeps its dtype and is not copied.

    Examples
    --------
    >>> import pandas as pd
    >>> matrix, owners = as_numbers(pd.DataFrame({"site": list("abab"), "dose": [1, 2, 3, None]}))
    >>> matrix[-1], owners
    (array([ 0.,  1., nan]), array([0, 0, 1]))
    """
    if is_plain(X):
        return plain_numbers(X), np.arange(X.shape[1])
    matrix, owners, _ = encode(X, find_categorical(X), [np.arange(X.shape[0])])
    return matrix, owners


def encoder_of(selectors: dict[str, Selector]) -> ColumnTransformer:
    """The step that turns each kind of categorical column into indicators, the rest into floats."""
    one_hot = partial(
        OneHotEncoder,
        handle_unknown="infrequent_if_exist",
        min_frequency=MIN_FREQUENCY,
        max_categories=MAX_CATEGORIES,
        sparse_output=False,
    )
    branches = [
        (kind, make_pipeline(*_reading(kind), one_hot()), selector)
        for kind, selector in selectors.items()
    ]
    return ColumnTransformer(branches, remainder=make_pipeline(*_reading(CODES)))


def columns_encoded_by(step: BaseEstimator, X: Table) -> Categorical | None:
    """The categorical columns of X, if the step is what ``encoder_of`` makes; otherwise None."""
    if type(step) is not ColumnTransformer or sparse.issparse(X):
        return None
    selectors = {name: selector for name, _, selector in step.transformers}
    if not set(selectors) <= {TEXT, CODES}:
        return None
    if fingerprint(step) != fingerprint(encoder_of(selectors)):
        return None
    found = {kind: _positions(selector, X) for kind, selector in selectors.items()}
    chosen = [position for positions in found.values() for position in positions]
    is_valid = len(set(chosen)) == len(chosen) and set(chosen) <= set(range(X.shape[1]))
    return found if is_valid else None


def _reading(kind: str) -> list[FunctionTransformer]:
    return [
        FunctionTransformer(function, kw_args=arguments, feature_names_out="one-to-one")
        for function, arguments in READERS[kind]
    ]


def _selector(X: Table, positions: list[int]) -> Selector:
    """Picks those of these columns that a frame has."""
    if (names := column_names(X)) is None:
        return positions
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"X has several columns named {repeated!r}. Give them different names.")
    chosen = [names[position] for position in positions]
    if is_polars(X):
        from polars import selectors

        matching = selectors.matches(f"^(?:{'|'.join(map(_escaped_for_polars, chosen))})$")
        return partial(selectors.expand_selector, selector=matching)
    return make_column_selector(rf"\A(?:{'|'.join(map(re.escape, chosen))})\Z")


def _escaped_for_polars(name: str) -> str:
    return re.sub(r"[\\.+*?()|\[\]{}^$]", r"\\\g<0>", name)


def _positions(selector: Selector, X: Table) -> list[int]:
    """Whatever is not a position or a name of X gives -1."""
    if not callable(selector):
        is_list = isinstance(selector, list)
        return [key if type(key) is int else -1 for key in selector] if is_list else [-1]
    if (names := column_names(X)) is None:
        return [-1]
    position_of = {name: position for position, name in enumerate(names)}
    return [position_of.get(name, -1) for name in selector(X)]
