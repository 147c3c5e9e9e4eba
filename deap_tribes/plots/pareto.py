"""The trade-off between several objectives."""

from collections.abc import Iterable, Sequence
from typing import cast

import numpy as np
from matplotlib.axes import Axes

from ..genes import Individual
from ..tools.dominance import first_front
from ..tools.ranking import is_ranked, values_of
from .drawing import add_legend, labelled_axes, tribe_styles, whole_numbers


def plot_pareto(
    source: Iterable[Individual] | Iterable[Sequence[Individual]],
    labels: Sequence[str] | None = None,
    *,
    objectives: tuple[int, int] = (0, 1),
    ax: Axes | None = None,
) -> Axes:
    """Plot individuals by two of their objectives, and mark those that none dominates.

    Parameters
    ----------
    source : ParetoFront, list of individuals, or list of Tribe
        Each tribe has its colour. Individuals with no fitness, or a NaN, are left out.
    labels : list of str, optional
        A name for each of the fitness's objectives.
    objectives : pair of int, default (0, 1)
        Which objectives go across and up.
    ax : Axes, optional

    Examples
    --------
    >>> from deap import base, creator
    >>> creator.create("SizeAndError", base.Fitness, weights=(-1.0, -1.0))
    >>> creator.create("Subset", list, fitness=creator.SizeAndError)
    >>> population = [creator.Subset(bits) for bits in ([1, 0], [0, 1], [1, 1])]
    >>> for subset, error in zip(population, (0.3, 0.4, 0.1)):
    ...     subset.fitness.values = sum(subset), error
    >>> plot_pareto(population, ["Features", "Error"]).lines[0].get_xydata().tolist()
    [[1.0, 0.3], [2.0, 0.1]]
    """
    groups = _ranked_groups(source)
    members = [member for group in groups for member in group]
    weights = members[0].fitness.weights
    names = _names_of(len(weights), labels, objectives)

    def points_of(individuals: Iterable[Individual]) -> np.ndarray:
        values = np.array(list(map(values_of, individuals))).reshape(-1, len(weights))
        return values[:, list(objectives)]

    ax = labelled_axes(ax, names[objectives[0]], names[objectives[1]])
    for group, (color, label) in zip(groups, tribe_styles(len(groups)), strict=True):
        across, up = points_of(group).T
        ax.scatter(across, up, s=14, color=color, label=label if groups[1:] else None)
    front = first_front(members)
    best = np.unique(points_of(each for each in members if each.fitness.wvalues in front), axis=0)
    ax.plot(
        *best.T,
        color="tab:red",
        marker="o",
        fillstyle="none",
        # Steps promise nothing between the points. A projection of a front has no outline at all.
        drawstyle="steps-post" if weights[objectives[0]] < 0 else "steps-pre",
        linestyle="-" if len(weights) == 2 else "none",
        label=f"Pareto front ({len(front)})",
    )
    for axis, values in zip((ax.xaxis, ax.yaxis), points_of(members).T, strict=True):
        if (values == values.round()).all():
            axis.set_major_locator(whole_numbers())
    return add_legend(ax)


def _ranked_groups(source: Iterable[object]) -> list[list[Individual]]:
    """The tribes, or else all the individuals as one group."""
    items = list(source) if np.iterable(source) else [None]
    groups = [items] if all(hasattr(item, "fitness") for item in items) else items
    if not all(
        isinstance(group, list) and all(hasattr(member, "fitness") for member in group)
        for group in groups
    ):
        raise TypeError(
            "This plot takes a ParetoFront, a list of individuals or a list of tribes, "
            f"got {type(source).__name__}."
        )
    ranked = [list(filter(is_ranked, group)) for group in cast(list[list[Individual]], groups)]
    if not any(ranked):
        raise ValueError("No individual has a fitness yet. Run eaTribeCompetition first.")
    return ranked


def _names_of(count: int, labels: Sequence[str] | None, shown: Sequence[int]) -> Sequence[str]:
    if count < 2:
        raise ValueError("The fitness has one objective. Use plot_front to draw it against size.")
    if len(shown) != 2 or not set(shown) <= set(range(count)):
        raise ValueError(f"objectives must be two indices from 0 to {count - 1}, got {shown!r}.")
    if labels is None:
        return [f"Objective {index + 1}" for index in range(count)]
    if len(labels) != count:
        raise ValueError(f"Got {len(labels)} labels for {count} objectives. Give one for each.")
    return labels
