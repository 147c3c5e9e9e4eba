"""The compiled scorer's memory, growth with rows, start-up time and distance from the hardware.

The data is generated, so no data folder is needed. Times are CPU time on one core.
"""

import os
import pickle
import re
import subprocess
import sys
import tempfile
import time
import timeit
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
import pandas as pd
from sklearn.datasets import make_classification
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import f_classif
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC
from threadpoolctl import threadpool_info, threadpool_limits

from common import make_parser, markdown, parse, run_cases
from deap_tribes.scoring import SubsetScorer, default_estimator
from deap_tribes.scoring.kernels import algebra
from deap_tribes.scoring.kernels.memory import allocate

FILE = "scorer_limits.csv"

FIRST_SCORE = """
import pickle, sys, time
from sklearn.datasets import load_wine
X, y = load_wine(return_X_y=True)
model = pickle.load(sys.stdin.buffer)
start = time.process_time()
from deap_tribes import SubsetScorer
SubsetScorer(X, y, model)([1] * 13)
print(time.process_time() - start)
"""
STARTED = [
    LinearSVC,
    LogisticRegression,
    LinearDiscriminantAnalysis,
    GaussianNB,
    Ridge,
    LinearRegression,
]

# Packed multiplications of doubles, in x86 and in Arm assembly.
VECTOR_PRODUCT = re.compile(r"\b(?:vfn?m(?:add|sub)\d+pd|v?mulpd)\b|\bfml[as]\b.*\.2?d\b")

Figures = dict[str, float]


def generate(n_rows: int, n_features: int) -> tuple[np.ndarray, np.ndarray]:
    return make_classification(n_rows, n_features, n_informative=10, random_state=0)


def seconds(function: Callable[[], Any], number: int = 1) -> float:
    """The quickest of several runs, the first of which may compile."""
    return min(timeit.repeat(function, timer=time.process_time, repeat=5, number=number)) / number


def subset_ms(scorer: SubsetScorer, size: int) -> float:
    rng = np.random.default_rng(0)
    masks = np.array([rng.permutation(scorer.n_features) < size for _ in range(8)])
    return 1000 * seconds(partial(scorer.measure, masks)) / len(masks)


def peak_memory(n_rows: int, n_features: int) -> float:
    """Building a scorer and scoring all the features, as a multiple of the data."""
    X, y = generate(n_rows, n_features)
    SubsetScorer(X[:50], y[:50])([1] * n_features)  # loading the machine code is a fixed cost
    tracemalloc.start()
    with ThreadPoolExecutor(1) as fresh_thread:  # it has no scratch memory yet
        fresh_thread.submit(SubsetScorer(X, y), [1] * n_features).result()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / X.nbytes


def memory(shrink: int) -> Figures:
    shapes = [(100, 20_000 // shrink), (100_000 // shrink, 50), (1500 // shrink + 50,) * 2]
    return {f"Peak memory / data, {n:,} x {d:,}": peak_memory(n, d) for n, d in shapes}


def very_wide(shrink: int) -> Figures:
    """Building a scorer and scoring 100 subsets of 20 columns, which are scaled on demand."""
    rng, n_features = np.random.default_rng(0), 500_000 // shrink
    X, y = rng.random((400, n_features)), np.arange(400) % 2
    masks = np.zeros((100, n_features), bool)
    np.put_along_axis(masks, rng.integers(n_features, size=(100, 20)), True, axis=1)
    SubsetScorer(X[:, :5], y)([1] * 5)
    tracemalloc.start()
    ours = timeit.timeit(
        lambda: SubsetScorer(X, y).measure(masks), timer=time.process_time, number=1
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    f_test = timeit.timeit(partial(f_classif, X, y), timer=time.process_time, number=1)
    task = f"100 subsets of 400 x {n_features:,}"
    return {
        f"{task}, peak memory / data": peak / X.nbytes,
        f"{task}, time / f_classif": ours / f_test,
    }


def growth(shrink: int) -> Figures:
    sizes = [n_rows // shrink for n_rows in (1000, 10_000, 100_000)]
    X, y = generate(sizes[-1], 50)
    times = [subset_ms(SubsetScorer(X[:n_rows], y[:n_rows]), 25) for n_rows in sizes]
    figures = {f"25 of 50 features, {n:,} rows, ms": ms for n, ms in zip(sizes, times, strict=True)}
    for step in (1, 2):
        figures[f"Time, {sizes[step]:,} rows / {sizes[step - 1]:,}"] = times[step] / times[step - 1]
    return figures


def models(shrink: int) -> Figures:
    X, y = generate(5000 // shrink, 50)
    gappy = np.where(np.random.default_rng(0).random(X.shape) < 0.02, np.nan, X)
    scorers = {
        "LinearSVC": SubsetScorer(X, y),
        "LinearSVC, 2% gaps": SubsetScorer(
            gappy, y, make_pipeline(SimpleImputer(), *default_estimator(y))
        ),
        "Ridge": SubsetScorer(X, y, scoring="r2"),
    }
    figures = {
        f"25 of 50 features, {len(X):,} rows, {name}, ms": subset_ms(scorer, 25)
        for name, scorer in scorers.items()
    }
    wide, few = SubsetScorer(*generate(60, 2000), cache_size=0), np.arange(2000) < 10
    figures["10 of 2,000 features, 60 rows, in a batch, ms"] = subset_ms(wide, 10)
    figures["10 of 2,000 features, 60 rows, one call, ms"] = 1000 * seconds(partial(wide, few), 100)
    return figures


def start_up(shrink: int) -> Figures:
    """From importing the scorer to its first score, with scikit-learn already loaded."""
    figures = {}
    with tempfile.TemporaryDirectory() as cache:
        for model in STARTED:
            for use in ("compiling", "from the cache")[: 2 if model is LinearSVC else 1]:
                output = subprocess.check_output(
                    [sys.executable, "-c", FIRST_SCORE],
                    input=pickle.dumps(make_pipeline(StandardScaler(), model())),
                    env=os.environ | {"NUMBA_CACHE_DIR": f"{cache}/{model.__name__}"},
                )
                figures[f"First score, {model.__name__}, {use}, s"] = float(output)
    return figures


def aligned_random(*shape: int) -> np.ndarray:
    size = int(np.prod(shape))
    array = allocate(size)[:size].view(float).reshape(shape)
    array[...] = np.random.default_rng(0).normal(size=shape)
    return array


def hardware(shrink: int) -> Figures:
    """The kernel that builds the normal equations, against BLAS."""
    n_rows, width = 2000 // shrink, 88
    rows, normal = aligned_random(n_rows, width), aligned_random(width, width)
    arguments = (normal, width, rows, np.arange(n_rows, dtype=np.int32), n_rows, np.ones(n_rows))
    kernel = numba.njit(algebra.add_outer_products.py_func)
    expected = np.triu(normal + rows.T @ rows)
    kernel(*arguments)
    np.testing.assert_allclose(np.triu(normal), expected, atol=1e-9)

    # Only the upper triangle counts as work, although whole tiles are computed.
    ours = n_rows * width * (width + 1) / seconds(partial(kernel, *arguments), 20) / 1e9
    blocks, gram = aligned_random(6, 96, algebra.BLOCK), aligned_random(192, 200)
    add_to_gram = partial(numba.njit(algebra.add_to_gram.py_func), blocks, 96, gram, True, False)
    gram_rate = 96 * 192 * 193 / seconds(add_to_gram, 20) / 1e9
    square = aligned_random(*(1000 // shrink,) * 2)
    blas = 2 * len(square) ** 3 / seconds(partial(np.matmul, square, square), shrink) / 1e9
    tuned_for = next(
        (pool["architecture"] for pool in threadpool_info() if "architecture" in pool), "this core"
    )
    assembly = kernel.inspect_asm(kernel.signatures[0])
    return {
        "Normal equations, GFLOP/s": ours,
        f"Matrix multiply (BLAS for {tuned_for}), GFLOP/s": blas,
        "Normal equations / matrix multiply": ours / blas,
        "Gram matrix / matrix multiply": gram_rate / blas,
        "Vector multiplications in the kernel's code": len(VECTOR_PRODUCT.findall(assembly)),
    }


PARTS = {part.__name__: part for part in (memory, very_wide, growth, models, start_up, hardware)}


def tables(results: Path) -> dict[str, str]:
    figures = pd.read_csv(results / FILE)
    table = figures.assign(result=figures.value.map("{:.3g}".format))[["measure", "result"]]
    return {"scorer_limits": markdown(table)}


def main() -> None:
    args = parse(make_parser(__doc__), needs_data=False)

    def measure(part: str) -> list[dict[str, Any]]:
        figures = PARTS[part](10 if args.quick else 1)
        return [{"measure": name, "value": value} for name, value in figures.items()]

    # Compiling afresh is too slow for a quick run, and gives nothing but a time.
    parts = [{"part": part} for part in PARTS if not (args.quick and part == "start_up")]
    with threadpool_limits(1):
        figures = run_cases(args.out / FILE, parts, measure).set_index("measure").value
    print(*tables(args.out).values(), sep="\n\n")
    if args.quick:
        assert (figures.filter(like="Peak memory")[:2] < 5).all()
        assert figures["Vector multiplications in the kernel's code"] > 0


if __name__ == "__main__":
    main()
