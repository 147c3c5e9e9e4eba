import io
import json
import sys
from contextlib import redirect_stderr, redirect_stdout
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor

from deap_tribes.cli import main


def make_patients():
    """`dose` and `ward` decide the outcome; the rest is noise, some of it missing."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(120, 4)).round(2), columns=["dose", "a", "b", "c"])
    table.insert(1, "ward", rng.choice(["east", "north", "west"], 120))
    table.loc[::17, "a"] = np.nan
    risk = table.dose + 2 * (table.ward == "north")
    return table.assign(outcome=np.where(risk > 0.9, "sick", "well"))


@pytest.fixture
def patients():
    return make_patients()


@pytest.fixture(scope="session")
def best_pair(tmp_path_factory):
    """One run with the default folds, for the tests that only read its report or its result."""
    folder, out, err = tmp_path_factory.mktemp("best_pair"), io.StringIO(), io.StringIO()
    make_patients().to_csv(folder / "table.csv", index=False)
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(out), redirect_stderr(err):
        patch.chdir(folder)
        patch.setitem(sys.modules, "matplotlib.figure", None)
        options = "--target", "outcome", "--max-features", "2", "--out", "."
        status = main(["select", "table.csv", *options])
    result = json.loads((folder / "result.json").read_text())
    return SimpleNamespace(status=status, out=out.getvalue(), err=err.getvalue(), result=result)


@pytest.fixture
def no_matplotlib(monkeypatch):
    """Spares a test of ``--out`` the time of drawing."""
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)


@pytest.fixture
def small_forests(monkeypatch):
    """Makes ten trees the default, where their number is not the point."""
    for forest in RandomForestClassifier, RandomForestRegressor:
        monkeypatch.setattr(forest.__init__, "__defaults__", (10,))


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run the command in this process and in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        status = main(list(map(str, arguments)))
        out, err = capsys.readouterr()
        result = json.loads(out) if out and "--json" in arguments else None
        return SimpleNamespace(status=status, out=out, err=err, result=result)

    return command


@pytest.fixture
def select(command):
    def select(table, *options, target="outcome"):
        table.to_csv("table.csv", index=False)
        return command("select", "table.csv", "--target", target, *options)

    return select
