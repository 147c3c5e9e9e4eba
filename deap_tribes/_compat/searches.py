"""The selector's checkpoints of releases 0.1.0 and 0.2.0.

Such a file goes on under today's procedure, with the models that made its scores. It stores the
scores from which its answer followed, and not the answer, so the rules of then are kept here for
a file that scores nothing new.
"""

import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse
from sklearn.base import clone, is_classifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR, LinearSVC

from ..checkpoint import Checkpoint
from ..checkpoint.archive import Contents, Document
from ..checkpoint.codec import decode, encode
from ..errors import CheckpointError
from ..scoring import default_estimator
from ..scoring.data import Table
from ..scoring.metrics.resolving import SQUARED_HINGE, Scoring
from ..scoring.pipelines import steps_of
from ..scoring.scorer import work_of
from ..selection.candidates import Candidate
from ..selection.inputs.models import MAX_ITER, logistic, needs_probabilities, on_scaled_target
from ..selection.inputs.problem import Problem
from ..selection.inputs.settings import CheckpointPath, Settings
from ..selection.rankings import relief, ridge
from ..selection.results import Choice, best_first
from ..selection.search.loop import Search
from ..selection.search.paper import choose_smallest_equal, paper_evals, usual_work
from ..selection.search.resuming import beside, describe_task, saved_search
from ..selection.search.scored import COARSE, FINE, Entry
from ..selection.task import Task

#: What a file of an earlier release stored beyond today's fields. It is saved again with the rest.
Origin = Document | None

# They knew a ranking by its ridge penalty. These two stood for the F test and for Relief.
_F_TEST, _RELIEF = 10.0, -1.0
_FIRST_COMPILED = [StandardScaler, LinearSVC], [StandardScaler, Ridge]
_NEAREST_RANKING = {_F_TEST: "backward 3", 3.0: "backward 3", 0.3: "backward 0.3"}


def origin_of(saved: Contents | None) -> Origin:
    if saved is None or "searched" in saved.document:
        return saved and saved.document["released"]
    old = saved.document
    return {
        "release": "0.2.0" if old.get("procedure") == 2 else "0.1.0",
        "forecast": old.get("forecast"),
        "trials": old.get("trials"),
        "n_evals": sum(each["n_evals"] for each in [old, *old.get("rivals", [])]),
    }


def release_of(path: CheckpointPath | None) -> str | None:
    """The earlier release in which a validation began: its first fold's, or the selector's."""
    if path is None or Path(path).is_dir():
        return None
    for each in beside(path, "fold1"), beside(path, "period1"), Path(path):
        with suppress(CheckpointError):  # a fit that needs the file will say what is wrong with it
            if each.exists():
                return (origin_of(saved_search(Checkpoint(each))) or {}).get("release")
    return None


def settings_for(origin: Origin, settings: Settings) -> Settings:
    """No guide made their scores, and the first release never sampled rows."""
    if origin is None:
        return settings
    if settings.budget.is_open_ended and origin.get("budget"):  # so a finished one stays so
        settings = replace(settings, budget=replace(settings.budget, **origin["budget"]))
    uses_all = origin["release"] == "0.1.0" and settings.max_samples == "auto"
    return replace(settings, guide=False, max_samples=None if uses_all else settings.max_samples)


def default_model(release: str, X: Table, y: Table, scoring: Scoring) -> Pipeline:
    values = np.asarray(y)
    is_whole = values.dtype.kind in "biuf" and (values == np.round(values * 1.0)).all()
    if release == "0.1.0" and is_whole and not isinstance(scoring, str):
        is_regression = len(np.unique(values)) > max(20, len(values) / 5)
        scoring = "r2" if is_regression else "accuracy"
    return default_estimator(y, X, scoring)


def contest_models(X: Table, for_classes: bool, scoring: Scoring, weights: Table) -> list[Pipeline]:
    """What ``models="auto"`` stood for."""
    if not for_classes:
        exactly = {"tol": 1e-12} if sparse.issparse(X) else {}
        linear = [Ridge(alpha, **exactly) for alpha in (30.0, 1.0, 0.01)]
    elif needs_probabilities(scoring):
        linear = [logistic(C) for C in (0.03, 0.3, 3.0)]
    else:
        linear = [LinearSVC(C=C, max_iter=MAX_ITER) for C in (0.003, 0.03, 1.0)]
    n_rows, Cs = X.shape[0], (1.0, 10.0, 100.0) if for_classes else (0.3, 1.0, 10.0)
    others = [SVC(C=C) if for_classes else on_scaled_target(SVR(C=C)) for C in Cs]
    if n_rows > 20_000 or (for_classes and needs_probabilities(scoring)):
        others = []
    if weights is None and scoring != SQUARED_HINGE:
        nearest = KNeighborsClassifier if for_classes else KNeighborsRegressor
        others += [nearest(k, weights="distance") for k, n in ((15, 90), (5, 40)) if n <= n_rows]
    imputer = SimpleImputer(strategy="median", keep_empty_features=True)
    scaler = StandardScaler(with_mean=not sparse.issparse(X))
    return [make_pipeline(clone(imputer), clone(scaler), each) for each in linear + others]


def as_searched(origin: Origin, problem: Problem) -> Problem:
    """The default selector of 0.2.0 searched with the penalty of the ranking that it followed."""
    if not (origin and origin["forecast"] and problem.is_default) or origin["trials"]:
        return problem
    penalty, model, weights = origin["forecast"][0], clone(problem.estimator), problem.sample_weight
    total = len(problem.y) if weights is None else float(np.sum(np.asarray(weights)))
    if is_classifier(model):
        penalty = min(penalty, 0.03) if sparse.issparse(problem.X) else penalty
        model[-1].set_params(C=1 / (2 * penalty * total))
    else:
        model[-1].set_params(alpha=penalty * total)
    return replace(problem, estimator=model, params={})


def migrate(saved: Contents, task: Task, file: Checkpoint) -> Contents:
    """The selector's part of the file, in today's format."""
    old, origin = saved.document, origin_of(saved)
    if "searched" in old or origin is None or file.saved is None:
        return saved
    settings = dict(old["settings"])
    if isinstance(settings["data"], str):  # a selector's, which did not say if a score was named
        settings["data"] = [settings["data"]] + ["named score"] * task.problem.is_exact
    file.require_same(settings, {"data": describe_task(task)["data"]})

    names = [each.name for each in task.candidates]
    evaluators = dict.fromkeys(tribe["evaluator"] for tribe in file.saved.document["tribes"])
    places = [names.index(each) if each in names else 0 for each in evaluators]
    searched = []
    for place, part in zip(places, [old, *old.get("rivals", [])], strict=True):
        is_coarse = (
            origin["release"] == "0.2.0" and task.candidates[place].scorer.path == "compiled"
        )
        searched.append(part | {"model": place, "rounding": COARSE if is_coarse else FINE})
    trials = [
        each and [_NEAREST_RANKING.get(each[0][0], "backward 0.3"), each[0][1], each[1]]
        for each in _verdicts(origin, task)
    ]
    n_generations = len(file.saved.document["logbook"]["records"]) - 1
    origin["budget"] = _default_budget(origin, task, searched, n_generations)
    document = {"settings": settings, "seconds": old["seconds"], "trials": encode(trials)}
    return Contents(document | {"searched": searched, "released": origin}, saved.arrays)


def _default_budget(origin: Document, task: Task, searched: list, n_generations: int) -> Document:
    """The limits that the release set when the user set none."""
    if origin["trials"] or task.is_contest:
        # The plans hold a tenth of each model's share, so the limits are known only nearly.
        shares = [10 * each["plan"]["layout"].get("n_ranked", math.inf) for each in searched]
        planned = min(math.sqrt(np.median(shares) * len(shares)), min(shares) / 4)
        if origin["n_evals"] >= sum(shares):
            return {"max_evals": origin["n_evals"]}
        return {"max_generations": n_generations} if n_generations >= max(3, planned - 1) else {}
    scorer, space, forecast = task.candidates[0].scorer, task.space, origin["forecast"]
    is_linear = [type(step) for _, step in steps_of(scorer.estimator)[-2:]] in _FIRST_COMPILED
    was_compiled = is_linear and not sparse.issparse(task.problem.X)
    evals = paper_evals(task, scorer, origin["release"] == "0.2.0" or was_compiled)
    if forecast and 0 < forecast[1] < space.n_genes and forecast[1] <= task.sample.n_rows:
        share = usual_work(task, scorer) / work_of(scorer, space.n_fixed + forecast[1])
        evals = max(200, round(evals * min(1, share)))
    return {"max_evals": evals}


def _verdicts(origin: Document, task: Task) -> list:
    """For each model: its ranking's penalty and its size, its loss, and that subset's score."""
    if origin["trials"]:
        return decode(origin["trials"]["verdicts"])
    return [origin["forecast"] and [origin["forecast"], 1.0, math.nan]] * len(task.candidates)


def answer(origin: Origin, search: Search) -> list[Choice] | None:
    """The release's own choices, the winner first, if nothing has been scored since."""
    if origin is None or search.n_evals > origin["n_evals"]:
        return None
    task, searched = search.task, [each for each in search.searched if each.scored.front]
    if task.problem.is_exact:
        bests = [each.scored.best() for each in searched]
        pairs = zip(searched, bests, strict=True)
        return best_first(
            [Choice(each, best.genes, best.score, best.score) for each, best in pairs]
        )
    if origin["trials"]:
        return _contest_answer(origin, search)
    [candidate], forecast = searched, origin["forecast"]
    if not forecast:
        entry = choose_smallest_equal(task, candidate)
    elif forecast[2] and forecast[1] in candidate.scored.front:
        entry = candidate.scored.front[forecast[1]]
    else:
        entry = _at_forecast(task, candidate, forecast[1])
    return [Choice(candidate, entry.genes, entry.score, entry.score)]


def _contest_answer(origin: Document, search: Search) -> list[Choice]:
    task, verdicts = search.task, _verdicts(origin, search.task)
    lowest = min(each[1] for each in verdicts if each)
    choices, standing = {}, {}
    for place, (candidate, verdict) in enumerate(zip(task.candidates, verdicts, strict=True)):
        if verdict is None:
            continue
        (penalty, size, *_), loss, usual = verdict
        genes, score = task.space.top_of(_order(task, penalty), size), usual
        if candidate.scored.front:
            entry = _at_forecast(task, candidate, size)
            gain = _gain(task, candidate, usual, entry.rounded_score, entry.size)
            is_wide = task.sample.has_classes and task.space.n_genes > task.sample.n_rows
            is_level = not is_wide and entry.rounded_score >= candidate.scored.rounded([usual])[0]
            if gain > 0 or is_level or not math.isfinite(usual):
                genes, score = entry.genes, entry.score
        kept = math.exp(-max(_gain(task, candidate, usual, score, genes.count(1)), 0))
        choices[candidate] = Choice(candidate, genes, score, 1 - loss * kept)
        # The favourite may have won as the simpler of two equals, so it started level.
        is_favourite = place == origin["trials"]["favourite"]
        standing[candidate] = float(f"{1 - (lowest if is_favourite else loss) * kept:.8g}")
    winner = max((each for each in search.searched if each.scored.front), key=standing.__getitem__)
    return [choices.pop(winner), *choices.values()]


def _order(task: Task, penalty: float) -> np.ndarray:
    part, sample = task.all_rows, task.sample
    if penalty == _F_TEST or task.space.n_genes == 0:
        return part.by_f_test
    if penalty == _RELIEF:
        return part.once(relief.eliminate)
    is_forward = penalty == 0.03 and sample.X.shape[1] >= sample.n_rows
    return (ridge.add_forward if is_forward else ridge.eliminate)(part, penalty)


def _at_forecast(task: Task, candidate: Candidate, size: int) -> Entry:
    """The best subset of that size, unless another beat it by more than luck can."""
    front = candidate.scored.front
    if size not in front:
        return candidate.scored.best()
    usual = front[size].rounded_score
    gains = {k: _gain(task, candidate, usual, each.rounded_score, k) for k, each in front.items()}
    return front[max(sorted(front), key=(gains | {size: 0.0}).__getitem__)]


def _gain(task: Task, candidate: Candidate, usual: float, score: float, size: int) -> float:
    """The logarithm of the usual loss over a subset's, less what luck can give at its size."""
    n_genes, n_rows, size = max(task.space.n_genes, 1), task.sample.n_rows, max(size, 1)
    perfect = 1.0 if max(usual, score) > 0 else 0.0
    if not (usual_loss := perfect - usual) > 0:
        return -math.inf
    loss = max(perfect - score, usual_loss / n_rows)
    n_telling = n_rows * min(1, 2 * usual_loss) if candidate.scorer.n_classes else n_rows
    return math.log(usual_loss / loss) - 4 * size * math.log(math.e * n_genes / size) / n_telling
