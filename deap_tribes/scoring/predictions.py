"""What passes from a compiled model to a compiled metric."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

# Decisions closer than this differ only by rounding, and a tie goes to the earlier class.
TIE = 1e-11

# The two columns of AMOUNTS. Keeping them apart saves the digits that a large mean would take.
BASELINE, DEVIATION = range(2)


class Response(Enum):
    """What a model can say about a row, as the columns of ``Predictions.values``."""

    #: As ``predict``: a column for each class, and the highest wins. Of two classes, a single
    #: column may stand for the second, which wins above 0.
    CLASSES = auto()
    #: As ``decision_function``: one column for two classes. A class unseen in training has -inf.
    DECISIONS = auto()
    #: As ``predict_proba``: a column for each class. A class unseen in training has 0.
    PROBABILITIES = auto()
    #: A regressor's ``predict``, which is the sum of the columns BASELINE and DEVIATION.
    AMOUNTS = auto()


class Predictions(NamedTuple):
    """A model's answers for a batch of masks. A NaN among a fold's values fails that subset."""

    values: np.ndarray  # (mask, validation row, column), the rows in the order of `Rows.tested`
    own_scores: np.ndarray | None = None  # (mask, fold): by `Model.own_metric`, if it has one
    tiebreaks: np.ndarray | None = None  # (mask,): tells equal scores apart; higher is better


class NotCompiled(Exception):
    """Says why a problem takes the general path, and what to change for speed."""
