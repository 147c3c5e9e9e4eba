"""A score is the same to the last bit however and wherever it is computed."""

import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.svm import LinearSVC

from deap_tribes.scoring import SubsetScorer
from deap_tribes.scoring.kernels import memory
from deap_tribes.scoring.models.linear_svc import linear_svc

IN_ANOTHER_PROCESS = """
import pickle, sys
from deap_tribes.scoring import SubsetScorer
from deap_tribes.scoring.models.linear_svc import linear_svc

problems, masks = pickle.load(sys.stdin.buffer)
scorers = [SubsetScorer(**problem) for problem in problems]
results = [(scorer.fingerprint, scorer.measure(masks)) for scorer in scorers]
pickle.dump((results, sum(linear_svc.stats.cache_misses.values())), sys.stdout.buffer)
"""


@pytest.fixture(
    params=[
        (None, "accuracy"),
        (None, "r2"),
        (LinearSVC(class_weight="balanced"), "accuracy"),
        (LogisticRegression(), "neg_brier"),
        (LinearDiscriminantAnalysis(), "neg_brier"),
        (GaussianNB(), "neg_brier"),
        (LinearRegression(), "r2"),
    ],
    ids=repr,
)
def scorer(request, make_classes):
    model, scoring = request.param
    return SubsetScorer(*make_classes(62, 240, 4), model, scoring=scoring, cv=3)


def test_order_batch_and_thread_change_nothing(scorer, make_masks):
    masks = make_masks(240, 24)
    together = scorer.measure(masks)
    assert scorer.measure(masks[::-1]) == together[::-1]
    with ThreadPoolExecutor(4) as pool:
        assert [alone for [alone] in pool.map(scorer.measure, masks[:, None])] == together


@pytest.mark.parametrize("litter", [np.nan, 1e300])
def test_kernels_keep_to_their_memory_and_ignore_what_it_held(
    scorer, make_masks, monkeypatch, litter
):
    masks, guarded = make_masks(240, 24), []
    expected = scorer.measure(masks)

    def allocate_littered(n_words):
        words = np.full(n_words + 4096, litter).view(np.int64)
        guarded.append(words[n_words:])
        return words[:n_words]

    monkeypatch.setattr(memory, "allocate", allocate_littered)
    monkeypatch.setattr(memory, "SPARE_SHARE", 0)
    for mask, result in zip(masks, expected, strict=True):
        monkeypatch.setattr(memory._thread, "memory", None)
        assert scorer.measure([mask]) == [result]
    assert (np.concatenate(guarded) == np.float64(litter).view(np.int64)).all()


def test_another_process_agrees_and_need_not_compile(classes, make_masks):
    X, y = classes
    masks = make_masks(8)
    problems = [
        {"X": X, "y": y},
        {"X": X, "y": y, "scoring": "r2"},
        {"X": pd.DataFrame(X), "y": y.astype(str), "estimator": ExtraTreesClassifier(2), "cv": 2},
    ]
    scorers = [SubsetScorer(**problem) for problem in problems]
    expected = [(scorer.fingerprint, scorer.measure(masks)) for scorer in scorers]
    child = subprocess.run(
        [sys.executable, "-c", IN_ANOTHER_PROCESS],
        input=pickle.dumps((problems, masks)),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "2", "PYTHONHASHSEED": "7"},
        stdout=subprocess.PIPE,
        check=True,
    )
    assert pickle.loads(child.stdout) == (expected, 0)


def test_read_only_arrays_need_no_second_compilation(classes, make_masks):
    scorer, masks, buffers = SubsetScorer(*classes), make_masks(8), []
    pickled = pickle.dumps(scorer, protocol=5, buffer_callback=buffers.append)
    frozen = pickle.loads(pickled, buffers=[bytes(buffer.raw()) for buffer in buffers])
    expected, signatures = scorer.measure(masks), linear_svc.signatures
    masks.flags.writeable = False
    assert frozen.measure(masks) == expected
    assert linear_svc.signatures == signatures
