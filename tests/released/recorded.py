"""What the release gave, and how to compare with it."""

import json

import pytest

from released.calls import FIXTURES


def read(name, fixtures=FIXTURES):
    return json.loads((fixtures / name).read_text())


def assert_holds(actual, recorded, where="result"):
    """Everything recorded is there, unchanged but for rounding. A record may gain fields."""
    if isinstance(recorded, dict):
        for key, value in recorded.items():
            assert key in actual, f"{where} lacks {key!r}"
            assert_holds(actual[key], value, f"{where}[{key!r}]")
    elif isinstance(recorded, list):
        assert len(actual) == len(recorded), f"{where} is {actual}, and was {recorded}"
        for index, value in enumerate(recorded):
            assert_holds(actual[index], value, f"{where}[{index}]")
    else:
        same = pytest.approx(recorded, rel=0, abs=1e-7) if type(recorded) is float else recorded
        assert actual == same, f"{where} is {actual!r}, and was {recorded!r}"
