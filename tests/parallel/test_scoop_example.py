import sys
from pathlib import Path

import pytest

from real_runs import LAUNCHER

EXAMPLE = Path(__file__).parents[2] / "examples" / "scoop_search.py"


@pytest.mark.slow
def test_the_example_gives_the_same_with_and_without_scoop(start):
    serial = start(sys.executable, EXAMPLE)
    spread = start(*LAUNCHER, "--scoop", 2, EXAMPLE)
    assert spread.finish().stdout == serial.finish().stdout
    assert spread.stdout.startswith("Search score 0.9")
    assert "ran tasks on 2 workers" in spread.stderr
