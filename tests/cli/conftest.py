import json
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from deap_tribes.cli import main


@pytest.fixture
def patients():
    """`dose` and `ward` decide the outcome; the rest is noise, some of it missing."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(120, 4)).round(2), columns=["dose", "a", "b", "c"])
    table.insert(1, "ward", rng.choice(["east", "north", "west"], 120))
    table.loc[::17, "a"] = np.nan
    risk = table.dose + 2 * (table.ward == "north")
    return table.assign(outcome=np.where(risk > 0.9, "sick", "well"))


@pytest.fixture
def no_matplotlib(monkeypatch):
    """Spares a test of ``--out`` the time of drawing."""
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)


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
