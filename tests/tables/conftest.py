import numpy as np
import pandas as pd
import pytest

from deap_tribes.cli.options import as_flag
from deap_tribes.tables.dataset import read_dataset
from deap_tribes.tables.messages import InputError
from deap_tribes.tables.options import ReadOptions


@pytest.fixture
def clinic():
    """A table with a gap, an accent, negative numbers, thousands and text that holds a comma."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "age": rng.integers(20, 80, 24),
            "größe": rng.normal(1.7, 0.1, 24).round(2),
            "income": rng.normal(30_000, 9_000, 24).round(2),
            "change": rng.normal(0, 3, 24).round(1),
            "city": ["Zürich", "São Paulo", "Paris, TX"] * 8,
            "outcome": ["sick", "well"] * 12,
        }
    )
    table.loc[3, "change"] = np.nan
    return table


@pytest.fixture
def read(tmp_path):
    """Read text, bytes or a DataFrame as a file."""

    def read(content, target="outcome", **options):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_dataset(ReadOptions(str(path), target, say=as_flag, **options))

    return read


@pytest.fixture
def refusal(read):
    """The message with which a file is refused."""

    def refusal(content, target="outcome", **options):
        with pytest.raises(InputError) as caught:
            read(content, target, **options)
        return str(caught.value)

    return refusal


@pytest.fixture
def assert_is_clinic(clinic):
    def check(dataset):
        table = dataset.table(list(dataset.features)).drop(columns=list(dataset.ids))
        assert table.shape == clinic.shape
        table.columns = clinic.columns
        pd.testing.assert_frame_equal(table, clinic, check_dtype=False, check_exact=True)
        assert dataset.task == "classification"

    return check


@pytest.fixture
def with_column():
    """A semicolon-separated table whose column `name` repeats the given cells."""

    def build(cells, name="x", separator=";"):
        n_rows = max(12, len(cells))
        rows = [
            [f'"{cells[row % len(cells)]}"', str(row % 5), "ab"[row % 2]] for row in range(n_rows)
        ]
        return "\n".join(map(separator.join, [[name, "other", "outcome"], *rows]))

    return build
