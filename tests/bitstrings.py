"""Individual classes and small problems for the tests of the genetic layer."""

import array
import random
from functools import cache, lru_cache

import numpy as np
from deap import base, creator, tools

import deap_tribes

CONTAINERS = ["list", "array", "ndarray"]
DIGITS = bytes.maketrans(bytes(range(10)), b"0123456789")


@cache
def individual_class(container="list", weights=(1.0,)):
    suffix = f"{container}{len(weights)}{''.join('pm'[w < 0] for w in weights)}"
    creator.create(f"Fitness_{suffix}", base.Fitness, weights=weights)
    extra = {"typecode": "b"} if container == "array" else {}
    parent = {"list": list, "array": array.array, "ndarray": np.ndarray}[container]
    fitness = getattr(creator, f"Fitness_{suffix}")
    creator.create(f"Individual_{suffix}", parent, fitness=fitness, **extra)
    return getattr(creator, f"Individual_{suffix}")


def make(bits, *values, container="list", weights=(1.0,)):
    individual = individual_class(container, weights)(int(bit) for bit in bits)
    if values:
        individual.fitness.values = values
    return individual


def text(individual):
    genes = individual.tolist() if isinstance(individual, np.ndarray) else individual
    return bytes(map(int, genes)).translate(DIGITS).decode()


def rugged(individual):
    """A fixed landscape with a slope toward the even genes, and many local peaks."""
    return (_height(text(individual)),)


@lru_cache(maxsize=10_000)
def _height(bits):
    return bits[::2].count("1") - bits[1::2].count("1") + 2 * random.Random(bits).random()


def toolbox_for(operators, icls, n_features, evaluate=rugged, **plan):
    """A toolbox with a preset, our other operators that keep "quotas", or DEAP's "stock"."""
    toolbox = base.Toolbox()
    preset = {"stock": "paper", "quotas": "tuned"}.get(operators, operators)
    deap_tribes.registerTribes(toolbox, icls, n_features, preset, **plan)
    if operators == "stock":
        toolbox.register("mate", tools.cxTwoPoint)
        toolbox.register("mutate", tools.mutFlipBit, indpb=0.3)
        toolbox.register("select", tools.selTournament, tournsize=3)
    if operators == "quotas":
        toolbox.register("vary", deap_tribes.varWithin)
        toolbox.register("mutate", deap_tribes.mutSwap)
        toolbox.register("survive", deap_tribes.surviveBest)
        toolbox.register("compete", deap_tribes.competeBoldly)
    toolbox.register("evaluate", evaluate)
    return toolbox


def flat_population(members, n_genes, seed=0, **kind):
    """What an eaSimple script starts from. It seeds ``random``, as the script would."""
    random.seed(seed)
    return [make(random.choices((0, 1), k=n_genes), **kind) for _ in range(members)]


def script(evaluate=rugged):
    """The toolbox of an eaSimple script."""
    toolbox = base.Toolbox()
    toolbox.register("evaluate", evaluate)
    toolbox.register("mate", tools.cxTwoPoint)
    toolbox.register("mutate", tools.mutFlipBit, indpb=0.05)
    toolbox.register("select", tools.selTournament, tournsize=3)
    return toolbox
