"""The --out folders of release 0.2.0 predict as they did."""

import io

import pandas as pd
import pytest

from released.calls_0_2 import COMMANDS, FIXTURES, predict


@pytest.mark.parametrize("name", COMMANDS)
def test_an_out_folder_predicts_as_it_did(name):
    before = pd.read_csv(FIXTURES / "out" / f"{name}.csv")
    now = pd.read_csv(io.StringIO(predict(FIXTURES / "out" / name)))
    pd.testing.assert_frame_equal(now[before.columns], before)
