import random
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
