"""How the models of a contest share its budget: equal time, as estimated from shapes.

So a slow model starts with fewer members, and a place that it wins costs the others several.
"""

import math
import statistics
from dataclasses import replace

from .effort import default_evals, seconds_of
from .plan import Plan
from .strategies import plan_search, tuned
from .task import Settings, Task

_SECONDS_BY_DEFAULT = 3.0  # for all the compiled models together
_FEWEST_MEMBERS, _MOST_MEMBERS = 4, 200  # of a model's tribes together, at the start
_FEWEST_GENERATIONS = 3
_MEMBERS_OF_A_TRIBE, _MOST_TRIBES = 8, 4


def plan_shares(tasks: list[Task], settings: Settings) -> tuple[list[Plan], Settings]:
    """A plan for each model, and the settings with a budget if they had none."""
    budget = settings.budget
    shares = [max(1, _evals_alone(task, settings) // len(tasks)) for task in tasks]
    usual = math.sqrt(statistics.median(shares) * len(tasks))
    generations = max(_FEWEST_GENERATIONS, round(min(usual, min(shares) / _FEWEST_MEMBERS)))

    plans = [plan_search(task, settings, share) for task, share in zip(tasks, shares, strict=True)]
    # One toolbox serves all, so either every model scores every subset or none does.
    if any(plan.strategy == tuned.NAME for plan in plans):
        plans = [
            tuned.plan(task, _with_members(settings, share / generations), share)
            for task, share in zip(tasks, shares, strict=True)
        ]
    if budget.is_open_ended:
        # The members change hands at their cost, so only generations bound the time.
        limits = replace(budget, max_evals=sum(shares), max_generations=generations)
        settings = replace(settings, budget=limits)
    costs = [max(shares) / share for share in shares]
    return [plan._replace(cost=cost) for plan, cost in zip(plans, costs, strict=True)], settings


def _evals_alone(task: Task, settings: Settings) -> int:
    """How many subsets the model would score if it had the whole budget."""
    budget, space = settings.budget, task.space
    size = task.largest_mean if task.forecast is None else task.forecast.size
    seconds = seconds_of(task.scorer, space.n_fixed + max(size, 1))
    if budget.max_time is not None:
        return min(round(budget.max_time / seconds), budget.max_evals or 2**30)
    if budget.max_evals is not None:
        return budget.max_evals
    if task.scorer.path != "compiled":
        return default_evals(task)
    evals = min(_SECONDS_BY_DEFAULT / seconds, default_evals(task))
    # After the trials, a longer search pays on unseen rows for amounts, but not for classes.
    return round(evals / 2 if task.scorer.n_classes and task.forecast else evals)


def _with_members(settings: Settings, members: float) -> Settings:
    members = min(max(members, _FEWEST_MEMBERS), _MOST_MEMBERS)
    n_tribes = settings.n_tribes or min(math.ceil(members / _MEMBERS_OF_A_TRIBE), _MOST_TRIBES)
    size = settings.tribe_size or max(_FEWEST_MEMBERS, round(members / n_tribes))
    return replace(settings, n_tribes=n_tribes, tribe_size=size)
