import pytest

from deap_tribes.parallel.batches import BATCHES_PER_WORKER, Pace, collect, deal


@pytest.mark.parametrize(("n_items", "n_batches"), [(1, 1), (7, 3), (8, 4), (5, 5)])
def test_collect_undoes_deal(n_items, n_batches):
    items = list(range(n_items))
    assert collect([items[batch] for batch in deal(n_items, n_batches)]) == items


@pytest.mark.parametrize(
    ("seconds_per_item", "n_items", "expected"),
    [
        pytest.param(1e-5, 50, 1, id="too cheap to send"),
        pytest.param(1e-4, 250, 2, id="enough for two"),
        pytest.param(1e-4, 550, 8, id="rounded up to full rounds"),
        pytest.param(1e-2, 200, 4 * BATCHES_PER_WORKER, id="ordinary"),
        pytest.param(0.5, 200, 100, id="no batch over a second"),
        pytest.param(60, 3, 3, id="no empty batch"),
    ],
)
def test_batches_follow_the_cost_of_an_item(seconds_per_item, n_items, expected):
    pace = Pace(shortest=0.01, longest=1.0)
    pace.record(1, seconds_per_item)
    assert pace.count_batches(n_items, workers=4) == expected
