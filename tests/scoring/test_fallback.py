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
SCRIPT = """
import json, warnings
from sklearn.datasets import load_iris
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB
from deap_tribes import SubsetScorer, TribeSelector

X, y = load_iris(return_X_y=True)
cv = StratifiedKFold(2)
with warnings.catch_warnings(record=True) as warned:
    warnings.simplefilter("always")
    selector = TribeSelector(GaussianNB(), cv=2, max_evals=15, random_state=0).fit(X, y)
    scorer = SubsetScorer(X, y, GaussianNB(), cv=cv)
assert scorer([1, 1, 0, 0])[0] == cross_val_score(GaussianNB(), X[:, :2], y, cv=cv).mean()
assert selector.support_[2:].any()
print(json.dumps([scorer.path, scorer.path_reason, [str(each.message) for each in warned]]))
"""


@pytest.mark.parametrize("moment", BREAKS)
def test_a_broken_numba_gives_the_general_path_and_one_warning(moment, tmp_path):
    ran = subprocess.run(
        [sys.executable, "-c", BREAKS[moment] + SCRIPT],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr
    path, reason, [warning] = json.loads(ran.stdout)
    assert path == "general"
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
