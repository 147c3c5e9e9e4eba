"""Checks on the tribes that a user hands in."""

from collections.abc import Sequence

from .genes import subset_size
from .tribes import Tribe


def check_tribe_types(tribes: Sequence[Tribe]) -> None:
    """Refuse anything but a list of tribes that have members."""
    if len(tribes) == 0 or not all(isinstance(tribe, Tribe) for tribe in tribes):
        raise ValueError(
            "expected a list of tribes: make it with initTribes(creator.Individual, n_features) "
            "or toolbox.tribes()"
        )
    for index, tribe in enumerate(tribes):
        if not tribe:
            raise ValueError(f"tribe {index} is empty: give it members or leave it out")


def check_members(tribes: Sequence[Tribe]) -> None:
    """Refuse members that are not distinct bit strings of one length, each with a fitness."""
    n_features = len(tribes[0][0])
    seen = set()
    for t, tribe in enumerate(tribes):
        largest = n_features if tribe.max_size is None else tribe.max_size
        for m, member in enumerate(tribe):
            if not hasattr(member, "fitness"):
                fault = "has no fitness: use a class from creator.create(..., fitness=...)"
            elif len(member) != n_features:
                fault = f"has length {len(member)} but the first has {n_features}: use one length"
            elif not tribe.min_size <= subset_size(member) <= largest:
                fault = (
                    f"selects {subset_size(member) or 'no'} features, "
                    f"but its tribe allows {tribe.min_size} to {largest}"
                )
            elif id(member) in seen:
                fault = "is the same object as an earlier member: clone it"
            else:
                seen.add(id(member))
                continue
            raise ValueError(f"member {m} of tribe {t} {fault}")
