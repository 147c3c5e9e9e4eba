"""``deap-tribes demo``: real measurements hidden among decoys, so that a wrong choice shows."""

from typing import TextIO

import numpy as np
from sklearn.datasets import load_breast_cancer

from .._compat.searches import release_of
from ..tables.dataset import Dataset
from ..tables.schema import CATEGORY, Column, Schema
from .console import note
from .options import RunOptions, repeat_command
from .select import check_and_announce, choose

_DECOYS_FOR_EACH = 10
_DECOY = "decoy"


def run(args: RunOptions, out: TextIO) -> None:
    args.command_line = repeat_command(args)
    # The demo of release 0.1.0 had no decoys, and its checkpoints belong to that table.
    n_copies = 0 if release_of(args.checkpoint) == "0.1.0" else _DECOYS_FOR_EACH
    dataset = _tumours(n_copies)
    check_and_announce(dataset, None, args)
    selected = choose(dataset, None, args, out)["selected"]
    if n_copies:
        n_decoys = sum(name.startswith(_DECOY) for name in selected)
        note(f"Real measurements chosen: {len(selected) - n_decoys}. Decoys chosen: {n_decoys}.")
    note("On your own table: deap-tribes select FILE --target COLUMN --out DIR")


def _tumours(n_copies: int) -> Dataset:
    """The data, with this many shuffled copies of each measurement, all in a random order."""
    cancer = load_breast_cancer()
    n_rows, n_real = cancer.data.shape
    rng = np.random.default_rng(0)
    decoys = rng.permuted(np.tile(cancer.data, n_copies), axis=0)
    names = [*cancer.feature_names.tolist(), *(f"{_DECOY} {n + 1}" for n in range(decoys.shape[1]))]
    notes = [
        f"The Wisconsin breast cancer data (Wolberg, Street and Mangasarian): {n_real} "
        f"measurements of {n_rows} tumours, malignant or benign."
    ]
    order = np.arange(len(names))
    if n_copies:
        rng.shuffle(order)
        notes.append(
            f"Added for this demo: {decoys.shape[1]} decoy columns, each a measurement shuffled "
            "among the tumours, so that it says nothing about them. The search cannot see names."
        )
    classes = Column(CATEGORY, other_labels=sorted(cancer.target_names.tolist()))
    return Dataset(
        X=np.hstack([cancer.data, decoys])[:, order],
        y=cancer.target_names[cancer.target].astype(object),
        features={names[source]: [column] for column, source in enumerate(order)},
        schema=Schema(dict.fromkeys(names, Column()), "diagnosis", "classification", classes),
        notes=notes,
    )
