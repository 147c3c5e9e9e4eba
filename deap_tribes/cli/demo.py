"""``deap-tribes demo``: a selection on data that comes with scikit-learn."""

from argparse import Namespace
from typing import TextIO

from sklearn.datasets import load_breast_cancer

from ..tables.dataset import Dataset
from .choosing import check_and_announce, choose
from .console import note
from .options import RunOptions
from .repeat import repeat_command


def run(args: Namespace, out: TextIO) -> None:
    cancer = load_breast_cancer()
    n_rows, n_columns = cancer.data.shape
    dataset = Dataset(
        X=cancer.data,
        y=cancer.target_names[cancer.target].astype(object),
        task="classification",
        target="diagnosis",
        features={str(name): [index] for index, name in enumerate(cancer.feature_names)},
        notes=[
            f"The Wisconsin breast cancer data (Wolberg, Street and Mangasarian): {n_columns} "
            f"measurements of {n_rows} tumours, malignant or benign."
        ],
    )
    args.command_line = repeat_command(args)
    options = RunOptions.from_arguments(args)
    check_and_announce(dataset, options, inputs=[])
    choose(dataset, options, out)
    note("On your own table: deap-tribes select FILE --target COLUMN")
