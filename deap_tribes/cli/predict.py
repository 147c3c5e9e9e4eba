"""``deap-tribes predict``: a prediction for each row of another table."""

from argparse import Namespace
from typing import TextIO

import numpy as np
import pandas as pd

from ..scoring.seeding import seeded_estimator
from ..tables.messages import count
from ..tables.new_rows import Rows
from .console import note
from .models import build_model
from .new_file import convert
from .saved import SavedChoice


def run(args: Namespace, out: TextIO) -> None:
    convert(args, out, _predictions)


def _predictions(choice: SavedChoice, rows: Rows) -> pd.DataFrame:
    X, y, classes = choice.load_training()
    model = choice.winner
    if model is None:
        model = build_model(choice.model, choice.schema.task, len(y), has_gaps=True)
    model = seeded_estimator(model, choice.seed).fit(X, y)
    if n_with_gaps := int(np.isnan(rows.X).any(axis=1).sum()):
        note(f"In {count(n_with_gaps, 'row')}, missing numbers got the training rows' median.")
    predicted = model.predict(rows.X)
    target = choice.schema.target
    if classes is None:
        return pd.DataFrame(rows.ids | {target: predicted})
    columns = rows.ids | {target: np.array(classes, dtype=object)[predicted.astype(int)]}
    if hasattr(model, "predict_proba"):
        shares = model.predict_proba(rows.X).T
        columns |= {
            f"P({target}={label})": each for label, each in zip(classes, shares, strict=True)
        }
    else:
        name = choice.model if choice.winner is None else "winning"
        note(f"The {name} model has no probabilities. For them, select --model logistic.")
    return pd.DataFrame(columns)
