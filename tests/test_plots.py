import subprocess
import sys
from io import BytesIO
from random import Random

import matplotlib
import numpy as np
import pytest
from deap import base
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.font_manager import get_font

from deap_tribes import TribeSelector, eaTribeCompetition, initTribes, plots, validate_selection
from deap_tribes.plots import fonts
from deap_tribes.selection.validation import Validation
from selector_tables import fit_on_subsets, planted_frame

matplotlib.use("agg")
# A selector has one objective, one model and no unseen rows, so these have tests of their own.
NOT_OF_A_SELECTOR = {"plot_by_size", "plot_pareto", "plot_leaderboard"}
PLOTS = [getattr(plots, name) for name in plots.__all__ if name not in NOT_OF_A_SELECTOR]


class Cost(base.Fitness):
    weights = (-1.0, 1.0)


class Individual(list):
    def __init__(self, genes):
        super().__init__(genes)
        self.fitness = Cost()


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def run():
    """The tribes and logbook of a DEAP run that minimises the first of two values."""
    toolbox, rng = base.Toolbox(), Random(0)
    toolbox.register("evaluate", lambda genes: (float(np.flatnonzero(genes).sum()), 0.0))
    tribes = initTribes(Individual, 30, tribe_size=300, n_tribes=3, rng=rng)
    return eaTribeCompetition(tribes, toolbox, 0.9, 0.1, 6, verbose=False, rng=rng)


@pytest.fixture(scope="module")
def selector():
    constraints = {"fixed_features": [0, 1], "feature_groups": [[2, 3]]}
    population = {"n_tribes": 3, "tribe_size": 10, "max_generations": 4}
    return fit_on_subsets(lambda subset: 2 in subset, 30, **constraints, **population)[0]


def render(ax):
    ax.figure.savefig(BytesIO(), format="png", dpi=30)


def bars(ax):
    labels = [label.get_text() for label in ax.get_yticklabels()]
    return dict(zip(labels, (bar.get_width() for bar in ax.patches), strict=True))


@pytest.mark.parametrize("plot", PLOTS)
def test_a_plot_draws_on_the_axes_given_or_on_a_new_figure(plot, selector, ax):
    figures = pyplot.get_fignums()
    assert plot(selector, ax=ax) is ax
    assert ax.has_data()
    assert pyplot.get_fignums() == figures
    new = plot(selector)
    render(new)
    assert new.has_data()
    pyplot.close(new.figure)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("plot", PLOTS)
@pytest.mark.parametrize(
    ("n_columns", "settings"),
    [(4, {}), (1, {}), (4, {"fixed_features": range(4)}), (2000, {"max_evals": 3})],
    ids=["enumerated", "one column", "all fixed", "cut short"],
)
def test_a_search_of_less_than_one_generation_still_plots(plot, n_columns, settings, ax):
    selector, _ = fit_on_subsets(len, n_columns, **settings)
    render(plot(selector, ax=ax))
    assert ax.has_data()


def test_spread_counts_each_tribes_members_by_size(run, ax):
    tribes, _ = run
    plots.plot_spread(tribes, ax=ax)
    for tribe, patch in zip(tribes, ax.patches, strict=True):
        members, edges, _ = patch.get_data()
        assert np.repeat(edges[:-1] + 0.5, members).tolist() == sorted(map(sum, tribe))


@pytest.mark.parametrize(("sizes", "scale"), [([3, 40, 1500], "log"), ([3, 900, 1800], "linear")])
def test_spread_takes_a_log_axis_only_for_tribes_crowded_at_small_sizes(sizes, scale, ax):
    tribes = [[np.arange(2000) < size] for size in sizes]
    assert plots.plot_spread(tribes, ax=ax).get_xscale() == scale


def test_a_selectors_sizes_count_fixed_features_and_groups_as_its_front_does(selector):
    spread = plots.plot_spread(selector, ax=Figure().subplots())
    smallest = min(sum(member) for tribe in selector.tribes_ for member in tribe)
    assert spread.patches[0].get_data().edges[0] + 0.5 == smallest + 2

    front, star = plots.plot_front(selector, ax=Figure().subplots()).lines
    points = [[row["n_features"], row["score"]] for row in selector.front_]
    assert front.get_xydata().tolist() == points
    assert star.get_xydata().tolist() == [[selector.support_.sum() - 1, selector.best_score_]]


def test_tribe_sizes_and_convergence_follow_the_logbook(run):
    _, logbook = run
    sizes = plots.plot_tribe_sizes(logbook, ax=Figure().subplots()).lines
    best = plots.plot_convergence(logbook, ax=Figure().subplots()).lines
    assert len(sizes) == len(best) == 3
    for tribe in range(3):
        assert list(sizes[tribe].get_ydata()) == [row["tribe_sizes"][tribe] for row in logbook]
        assert list(best[tribe].get_ydata()) == [row["tribe_best"][tribe][0] for row in logbook]


def test_the_front_of_tribes_respects_a_fitness_that_is_minimised(run, ax):
    tribes, _ = run
    members = [member for tribe in tribes for member in tribe]
    points = plots.plot_front(tribes, ax=ax).lines[0].get_xydata()
    assert set(points[:, 0]) == set(map(sum, members))
    for size, cost in points:
        assert cost == min(m.fitness.values[0] for m in members if sum(m) == size)


def test_importances_are_drawn_highest_first_with_the_choice_marked(ax):
    selector = TribeSelector(max_features=2, random_state=0).fit(*planted_frame())
    shown = bars(plots.plot_importances(selector, ax=ax))
    assert shown == dict(
        zip(selector.feature_names_in_, selector.feature_importances_, strict=True)
    )
    assert list(shown.values()) == sorted(shown.values(), reverse=True)
    assert set(list(shown)[:2]) == {"c1", "c3"}
    legend = {key.get_label(): key.get_facecolor() for key in ax.get_legend().get_patches()}
    colors = [bar.get_facecolor() for bar in ax.patches]
    assert colors == [legend["chosen"]] * 2 + [legend["not chosen"]] * 3


def test_importances_take_names_for_groups_and_a_limit(selector, ax):
    names = {"other": [9], "pair": [2, 3], "last": [29]}
    shown = bars(plots.plot_importances(selector, names, top=1, ax=ax))
    assert shown == {"pair": selector.feature_importances_[2]}
    assert ax.get_ylabel() == "The 1 most important of 3 features"
    with pytest.raises(ValueError, match="top must be"):
        plots.plot_importances(selector, top=0, ax=ax)


def test_errors_by_size_are_drawn_against_all_features_and_guessing(selector, ax):
    settings, table = TribeSelector(max_features=3), planted_frame(regression=True)
    result = validate_selection(settings, *table, cv=2, scoring="neg_mean_absolute_error")
    curve, all_features, guessing = plots.plot_by_size(result, ax=ax).lines
    assert curve.get_xydata().tolist() == [
        [row["n_features"], -row["score"]] for row in result.by_size
    ]
    assert all_features.get_ydata()[0] == -result.baseline_scores.mean()
    assert guessing.get_ydata()[0] == -result.guess_scores.mean()
    with pytest.raises(TypeError, match="result of validate_selection"):
        plots.plot_by_size(selector)


def test_frequency_of_a_validation_uses_its_names(ax):
    result = validate_selection(TribeSelector(max_features=2), *planted_frame(), cv=2)
    assert bars(plots.plot_frequency(result, ax=ax)) == {
        "c1": 1,
        "c3": 1,
        "c0": 0,
        "c2": 0,
        "c4": 0,
    }


def test_frequency_of_a_selector_is_by_column(selector, ax):
    shares = bars(plots.plot_frequency(selector, top=30, ax=ax))
    assert shares["x0"] == shares["x1"] == 1
    assert shares["x2"] == shares["x3"] == np.mean([m[0] for t in selector.tribes_ for m in t])


def test_frequency_after_scoring_every_subset_counts_the_best_of_each_size(ax):
    selector, _ = fit_on_subsets(sum, 4)
    assert bars(plots.plot_frequency(selector, ax=ax)) == {
        "x3": 1,
        "x2": 0.75,
        "x1": 0.5,
        "x0": 0.25,
    }


def test_frequency_can_name_several_columns_as_one(ax):
    supports = np.array([[1, 1, 1], [1, 0, 0]], dtype=bool)
    result = Validation(np.ones(2), np.ones(2), supports, 0.0, "accuracy")
    plots.plot_frequency(result, {"colour": [1, 2], "age": [0]}, ax=ax)
    assert list(bars(ax).items()) == [("age", 1), ("colour", 0.5)]


def test_frequency_shows_only_the_top_of_a_wide_table_and_says_so(ax):
    plots.plot_frequency([[np.arange(2000) >= 1997]], top=3, ax=ax)
    assert list(bars(ax)) == ["x1997", "x1998", "x1999"]
    assert "of 2,000" in ax.get_ylabel()


@pytest.mark.filterwarnings("error")
def test_names_are_never_markup(ax):
    names = [r"$\frac{$", "price in $ or $", "_hidden", "a\nb\x00", "x" * 500 + "end"]
    render(plots.plot_frequency([[[1] * 5]], names, ax=ax))
    shown = list(bars(ax))
    assert shown[:4] == [*names[:3], "a b "]
    assert len(shown[4]) < 40 and shown[4].endswith("end")


@pytest.mark.filterwarnings("error")
def test_a_name_is_drawn_with_another_font_if_the_usual_one_lacks_it(ax):
    name = "\u2322 arc"  # in matplotlib's STIX fonts, but not in its default
    render(plots.plot_frequency([[[1, 1]]], [name, "größe"], ax=ax))
    assert list(bars(ax)) == [name, "größe"]


def test_names_that_no_font_has_are_numbered_with_one_warning(ax):
    ancient = "\U00013000\U00013001"
    if any(
        ord(ancient[0]) in get_font(font.fname).get_charmap() for font in fonts._installed_fonts()
    ):
        pytest.skip("this machine can draw hieroglyphs")
    with pytest.warns(UserWarning, match="No installed font") as caught:
        render(plots.plot_frequency([[[1, 1, 1]]], ["age", ancient, ancient[1]], ax=ax))
    assert list(bars(ax)) == ["age", "feature 2", "feature 3"]
    assert len(caught) == 1


def test_a_loss_reads_as_an_error_without_its_minus_sign(ax):
    selector = TribeSelector(random_state=0).fit(*planted_frame())
    render(plots.plot_front(selector, ax=ax))
    assert ax.get_ylabel() == "Error in the search (0 is perfect)"
    assert ax.yaxis.get_major_formatter()(-0.25) == "0.25"


def test_the_name_of_a_score_is_never_markup(ax):
    selector, _ = fit_on_subsets(len, 3)
    selector.objective_ = r"$\frac{$"
    render(plots.plot_front(selector, ax=ax))
    assert selector.objective_ in ax.get_ylabel()


@pytest.mark.parametrize("plot", PLOTS)
def test_a_wrong_source_is_explained(plot, ax):
    with pytest.raises(ValueError, match="fit method"):
        plot(TribeSelector(), ax=ax)
    with pytest.raises(TypeError, match="This plot takes"):
        plot([0.5, 0.7], ax=ax)


def test_the_leaderboard_takes_its_rows_and_no_selector(selector, ax):
    rows = [{"model": "A()", "score": 0.9, "n_features": 1}]
    assert plots.plot_leaderboard(rows, ax=ax) is ax and ax.has_data()
    render(ax)
    with pytest.raises(TypeError, match="This plot takes a fitted TribeClassifier"):
        plots.plot_leaderboard(selector, ax=ax)


def test_incomplete_input_is_explained(ax):
    with pytest.raises(ValueError, match="No member has a fitness"):
        plots.plot_front(initTribes(Individual, 30), ax=ax)
    with pytest.raises(ValueError, match="no 'tribe_best'"):
        plots.plot_convergence([{"gen": 0, "nevals": 5}], ax=ax)
    with pytest.raises(ValueError, match="1 names for 2 columns"):
        plots.plot_frequency([[[0, 1]]], ["age"], ax=ax)


def test_without_matplotlib_the_error_names_the_extra():
    program = "import sys; sys.modules['matplotlib'] = None; import deap_tribes.plots"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stderr.strip().endswith("pip install matplotlib")
