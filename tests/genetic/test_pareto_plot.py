import math

import pytest
from deap import tools
from matplotlib import pyplot
from matplotlib.figure import Figure

from bitstrings import make
from deap_tribes.plots import plot_pareto


def subsets(*points, weights=(-1.0, -1.0)):
    return [make(f"{i:03b}", *point, weights=weights) for i, point in enumerate(points)]


def draw(*arguments, **options):
    return plot_pareto(*arguments, ax=Figure().subplots(), **options)


MEMBERS = subsets((3, 0.1), (1, 0.4), (2, 0.5), (2, math.nan), ())


def test_the_front_is_the_same_from_a_list_tribes_and_a_hall_of_fame():
    front = tools.ParetoFront()
    front.update(MEMBERS[:3])
    for source, points in (MEMBERS, [3]), ([MEMBERS[:3], MEMBERS[3:]], [3, 0]), (front, [2]):
        ax = draw(source)
        assert ax.lines[0].get_xydata().tolist() == [[1, 0.4], [3, 0.1]]
        assert [len(each.get_offsets()) for each in ax.collections] == points


def test_it_draws_on_the_axes_given_or_on_a_new_figure():
    pyplot.switch_backend("agg")
    figures, ax = pyplot.get_fignums(), Figure().subplots()
    assert plot_pareto(MEMBERS, ax=ax) is ax
    assert ax.has_data() and pyplot.get_fignums() == figures
    new = plot_pareto(MEMBERS)
    assert new.has_data()
    pyplot.close(new.figure)


def test_two_of_three_objectives_are_drawn_under_their_names():
    members = subsets((1, 2, 3), (2, 1, 9), weights=(1.0, 1.0, 1.0))
    ax = draw(members, ["$a", "b", "$c_$"], objectives=(2, 0))
    assert ax.lines[0].get_xydata().tolist() == [[3, 1], [9, 2]]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$c_$", "$a")
    ax.figure.draw_without_rendering()  # fails if the names are read as formulas


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (7, {}, "takes a ParetoFront"),
        ([[0, 1]], {}, "takes a ParetoFront"),
        (MEMBERS[3:], {}, "No individual has a fitness"),
        (subsets((1,), weights=(1.0,)), {}, "one objective"),
        (MEMBERS, {"objectives": (0, 2)}, "two indices from 0 to 1"),
        (MEMBERS, {"labels": ["size"]}, "1 labels for 2"),
    ],
)
def test_bad_input_is_named(source, options, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        draw(source, **options)
