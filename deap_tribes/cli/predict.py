"""``deap-tribes predict``: a prediction for each row of another table."""

from argparse import Namespace
from typing import TextIO

import numpy as np
import pandas as pd

from ..scoring.seeding import seeded_estimator
from ..selection.evidence.calibration import decision_values
from ..tables.messages import count
from ..tables.new_rows import Rows
from .console import note
from .new_file import convert
from .output import probability_columns
from .saved import SavedChoice


def run(args: Namespace, out: TextIO) -> None:
    convert(args, out, _predictions)


def _predictions(choice: SavedChoice, rows: Rows) -> pd.DataFrame:
    X, y, classes = choice.load_training()
    model = seeded_estimator(choice.build_model(len(y)), choice.seed).fit(X, y)
    if n_with_gaps := int(np.isnan(rows.X).any(axis=1).sum()):
        note(f"In {count(n_with_gaps, 'row')}, missing numbers got the training rows' median.")
    predicted = model.predict(rows.X)
    target = choice.schema.target
    if classes is None:
        return pd.DataFrame(rows.ids | {target: predicted})
    columns = rows.ids | {target: np.array(classes, dtype=object)[predicted.astype(int)]}
    if hasattr(model, "predict_proba"):
        columns |= probability_columns(target, classes, model.predict_proba(rows.X))
    elif choice.calibration is not None:
        decisions = decision_values(model, rows.X, np.arange(len(classes)))
        columns |= probability_columns(target, classes, choice.calibration.probabilities(decisions))
    else:
        note("This folder, from an earlier release, gives no probabilities. Run select again.")
    return pd.DataFrame(columns)
