import random
from itertools import groupby
from types import SimpleNamespace

import pytest
from deap import creator


@pytest.fixture(autouse=True)
def repeatable_seeds(monkeypatch):
    """Unseeded selectors still get seeds that differ, but the same ones each time a test runs."""
    source = SimpleNamespace(randbits=random.Random(0).getrandbits)
    monkeypatch.setattr("deap_tribes.selection.search.resuming.secrets", source)


@pytest.fixture
def own_creator():
    """For a script run in this process: put back the ``creator`` classes that it replaces."""
    before = dict(vars(creator))
    yield
    vars(creator).update(before)


@pytest.fixture
def few_trees(monkeypatch):
    """The forest of ``models="auto"`` has 5 trees. Its 100 take most of the time of a small fit."""
    from deap_tribes.selection import predictors

    def with_few_trees(*arguments, usual=predictors.auto_models):
        models = usual(*arguments)
        for model in models:
            if hasattr(model[-1], "n_estimators"):
                model[-1].n_estimators = 5
        return models

    monkeypatch.setattr(predictors, "auto_models", with_few_trees)


@pytest.fixture
def few_models(few_trees, monkeypatch):
    """As `few_trees`, and each kind of model has only the middle one of its settings."""
    from deap_tribes.selection import predictors

    def one_of_each_kind(*arguments, usual=predictors.auto_models):
        kinds = [list(each) for _, each in groupby(usual(*arguments), lambda m: type(m[-1]))]
        return [models[len(models) // 2] for models in kinds]

    monkeypatch.setattr(predictors, "auto_models", one_of_each_kind)
