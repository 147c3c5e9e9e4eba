"""A numba that breaks the kernels costs speed and one warning, and nothing else."""

import json
import os
import subprocess
import sys

import pytest
from sklearn.datasets import load_iris
from sklearn.naive_bayes import GaussianNB

from deap_tribes import SubsetScorer
from deap_tribes.scoring import fallback

# What a later numba might do to the private names in use, by when it shows.
BREAKS = {
    "import": "from numba.core import caching; del caching.NullCache",
    "decoration": "from numba.core.dispatcher import Dispatcher as D; D._cache = property()",
    "compilation": "from numba.core import cgutils; del cgutils.unpack_tuple",
}
# Each break gets a fork of one process, which imports what they share.
SCRIPT = """
import json, os, sys, warnings
from sklearn.datasets import load_iris
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB
import deap_tribes.scoring.guide
from deap_tribes import SubsetScorer, TribeSelector

print(json.dumps("numba" in sys.modules), flush=True)
import numba

for damage in sys.argv[1:]:
    if os.fork():
        assert os.wait()[1] == 0
        continue
    exec(damage)
    X, y = load_iris(return_X_y=True)
    cv = StratifiedKFold(2)
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        selector = TribeSelector(GaussianNB(), cv=2, max_evals=15, random_state=0).fit(X, y)
        scorer = SubsetScorer(X, y, GaussianNB(), cv=cv)
    assert scorer([1, 1, 0, 0])[0] == cross_val_score(GaussianNB(), X[:, :2], y, cv=cv).mean()
    assert selector.support_[2:].any()
    print(json.dumps([scorer.path, scorer.path_reason, [str(each.message) for each in warned]]))
    break
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_numba_is_imported_late_and_if_broken_gives_the_general_path_and_one_warning(tmp_path):
    ran = subprocess.run(
        [sys.executable, "-c", SCRIPT, *BREAKS.values()],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr
    is_imported_early, *outcomes = map(json.loads, ran.stdout.splitlines())
    assert not is_imported_early
    for moment, (path, reason, [warning]) in zip(BREAKS, outcomes, strict=True):
        assert path == "general", moment
        assert "the installed numba cannot compile it" in reason
        assert reason in warning and "install an earlier numba" in warning


def test_a_mistake_in_the_input_is_not_blamed_on_numba():
    X, y = load_iris(return_X_y=True)
    with pytest.raises(ValueError, match="var_smoothing"):
        SubsetScorer(X, y, GaussianNB(var_smoothing=-1))([1, 1, 1, 1])
    assert SubsetScorer(X, y, GaussianNB()).path == "compiled"


def test_a_lack_of_memory_is_not_blamed_on_numba():
    with pytest.raises(MemoryError), fallback.needing_numba():
        raise MemoryError
    assert fallback._fault is None
