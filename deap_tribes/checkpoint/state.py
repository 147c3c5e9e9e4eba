"""A run between two generations: noted cheaply, turned into plain data, and put back."""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from deap.tools import Logbook

from ..genes import Individual, as_array, clone, overwrite, read_bits, source
from ..strategy import TribeStrategy
from ..tools.climbing import Climb
from ..tools.records import head_chapters
from ..tribes import Tribe, with_members
from .archive import Contents, Document
from .codec import decode, encode


@dataclass
class Run:
    """Everything that a loop changes. The logbook has a record for each generation.

    ``cut`` holds what was evaluated of a generation that ``max_evals`` cut short. It is saved with
    the generation before, from which a resumed run breeds the same batch again.
    """

    strategy: TribeStrategy
    logbook: Logbook
    cut: Sequence[Individual] = ()


def global_states() -> dict[str, object]:
    """The states of the generators that DEAP's operators, and most scripts, draw from."""
    return {"global_state": random.getstate(), "numpy_state": np.random.get_state()}


class Snapshot:
    """A run at one moment, noted at a cost small enough for every generation.

    References and lengths suffice: the loop changes clones, never members, and only appends to the
    logbook and the digests.
    """

    def __init__(self, run: Run, cut: Sequence[Individual] = ()) -> None:
        strategy = run.strategy
        self.cut = cut
        self.generations, self._logbook = len(run.logbook), run.logbook
        self._tribes = [with_members(tribe, tribe) for tribe in strategy.tribes]
        self._famous = list(strategy.halloffame or ())
        self._counts = {
            "generations": strategy.generations,
            "nevals": strategy.nevals,
            "outputs": sorted(strategy.tried.outputs),
            "climber": strategy.climber and strategy.climber._asdict(),
        }
        self._n_digests, self._digests = len(strategy.tried.digests), strategy.tried.digests
        self._own_state = None if strategy.rng is None else strategy.rng.getstate()
        self._global_states = global_states()

    def dump(self, globals_at_start: dict[str, object]) -> Contents:
        """The run as JSON data and arrays."""
        individuals = [*chain(*self._tribes), *self.cut, *self._famous]
        document = {
            "tribes": [
                {
                    "members": len(tribe),
                    "mean": float(tribe.mean),
                    "sigma": float(tribe.sigma),
                    "min_size": encode(tribe.min_size),
                    "max_size": encode(tribe.max_size),
                    "evaluator": tribe.evaluator,
                }
                for tribe in self._tribes
            ],
            "fitness": [encode(list(each.fitness.wvalues)) for each in individuals],
            "attributes": list(map(_dump_attributes, individuals)),
            "strategy": self._counts | {"n_cut": len(self.cut)},
            "logbook": _dump_logbook(self._logbook, self.generations),
            **self._dump_generators(globals_at_start),
        }
        genes = np.array([np.packbits(as_array(read_bits(each))) for each in individuals])
        tried = np.array(self._digests[: self._n_digests], "<u8")
        return Contents(document, {"genes": genes, "tried": tried})

    def _dump_generators(self, globals_at_start: dict[str, object]) -> Document:
        states = {name: encode(state) for name, state in self._global_states.items()}
        if self._own_state is None:
            return {"random_state": states["global_state"], "numpy_state": states["numpy_state"]}
        # A run with a generator of its own must leave alone those that it never drew from.
        return {"random_state": encode(self._own_state)} | {
            name: None if state == encode(globals_at_start.get(name)) else state
            for name, state in states.items()
        }


def _dump_attributes(individual: Individual) -> Document:
    """Its own, and under "fitness" those by which a ``Fitness`` class may order it."""
    own = {name: encode(value) for name, value in vars(individual).items() if name != "fitness"}
    of_fitness = {
        name: each for name, each in vars(individual.fitness).items() if name != "wvalues"
    }
    with suppress(ValueError):  # the values are what counts, and the rest is no reason to refuse
        own |= {"fitness": encode(of_fitness)} if of_fitness else {}
    return own


def restore(run: Run, contents: Contents) -> None:
    """Put a saved state into the run's own objects. The tribes become the file's, however many."""
    strategy, document = run.strategy, contents.document
    individuals = iter(_load_individuals(strategy.tribes[0][0], contents))
    _load_tribes(strategy.tribes, document["tribes"], individuals)
    strategy.mirror()
    counts = document["strategy"]
    run.cut = list(islice(individuals, counts["n_cut"]))
    if strategy.halloffame is not None:
        strategy.halloffame.clear()
        for individual in reversed(list(individuals)):  # each goes ahead of its equals
            strategy.halloffame.insert(individual)
    _load_logbook(run.logbook, document["logbook"])
    head_chapters(run.logbook)
    strategy.generations, strategy.nevals = counts["generations"], counts["nevals"]
    strategy.climber = Climb(**counts["climber"]) if counts.get("climber") else None
    strategy.tried.outputs = frozenset(counts["outputs"])
    strategy.tried.restore(contents.arrays.get("tried", np.array([])).tolist())
    if strategy.generations and not strategy.tried.digests:  # earlier formats may have none
        strategy.tried.add_members(strategy.tribes)
    source(strategy.rng).setstate(decode(document["random_state"]))
    if document.get("global_state") and strategy.rng is not None:
        random.setstate(decode(document["global_state"]))
    if document.get("numpy_state"):
        np.random.set_state(decode(document["numpy_state"]))


def _load_tribes(
    tribes: list[Tribe], saved: Sequence[Document], individuals: Iterator[Individual]
) -> None:
    costs = {tribe.evaluator: tribe.cost for tribe in tribes}
    tribes[len(saved) :] = [Tribe([], 0, 1) for _ in saved[len(tribes) :]]
    for tribe, about in zip(tribes, saved, strict=True):
        tribe[:] = islice(individuals, about["members"])
        tribe.mean, tribe.sigma = about["mean"], about["sigma"]
        tribe.min_size, tribe.max_size = decode(about["min_size"]), decode(about["max_size"])
        tribe.evaluator, tribe.cost = about["evaluator"], costs.get(about["evaluator"], 1.0)


def _load_individuals(template: Individual, contents: Contents) -> list[Individual]:
    individuals = []
    for packed, wvalues, attributes in zip(
        contents.arrays["genes"],
        contents.document["fitness"],
        contents.document["attributes"],
        strict=True,
    ):
        individual = clone(template)
        overwrite(individual, np.unpackbits(packed, count=len(template)).tobytes())
        individual.fitness.wvalues = tuple(decode(wvalues))
        for name, value in attributes.items():
            if name == "fitness":
                vars(individual.fitness).update(decode(value))
            else:
                setattr(individual, name, decode(value))
        individuals.append(individual)
    return individuals


def _dump_logbook(logbook: Logbook, generations: int) -> Document:
    return {
        "records": [
            {name: encode(value) for name, value in record.items()}
            for record in islice(logbook, generations)
        ],
        "chapters": {
            name: _dump_logbook(chapter, generations) for name, chapter in logbook.chapters.items()
        },
    }


def _load_logbook(logbook: Logbook, saved: Document) -> None:
    logbook.extend(
        {name: decode(value) for name, value in record.items()} for record in saved["records"]
    )
    for name, chapter in saved["chapters"].items():
        _load_logbook(logbook.chapters[name], chapter)
