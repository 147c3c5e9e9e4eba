"""Reading and editing bit strings, whatever holds them: a list, an array.array or an ndarray."""

import array
import copy
import random
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol, TypeVar, cast

import numpy as np
from deap.base import Fitness


class Genes(Protocol):
    """A sequence of 0 and 1 that can be edited: a list, an array.array, an ndarray."""

    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[int]: ...

    def __getitem__(self, position: int, /) -> int: ...

    def __setitem__(self, position: int, gene: int, /) -> None: ...


class Individual(Genes, Protocol):
    """Genes with a fitness: an instance of the user's own class."""

    fitness: Fitness


AnyGenes = TypeVar("AnyGenes", bound=Genes)
AnyIndividual = TypeVar("AnyIndividual", bound=Individual)

_BOOL = np.dtype(bool)
_KEY = np.dtype("<u4")
_FEW = 16  # genes; up to here, drawing them one by one beats NumPy
_LONG = 400  # genes; from here NumPy counts faster than bytes.count, despite its overhead


class Subset(bytearray):
    """The selector's own individual. Only our operators write to it, so it is read unchecked."""

    fitness: Fitness


_GLOBAL_RNG = cast(random.Random, random)
_RUN_RNG = ContextVar("rng", default=_GLOBAL_RNG)


def source(rng: random.Random | None) -> random.Random:
    """The generator to draw from: ``rng``, the running loop's, or ``random`` as in DEAP."""
    return _RUN_RNG.get() if rng is None else rng


@contextmanager
def drawing_from(rng: random.Random | None) -> Iterator[None]:
    """Let ``rng`` reach our operators through wrappers that pass no such argument on."""
    token = _RUN_RNG.set(source(rng))
    try:
        yield
    finally:
        _RUN_RNG.reset(token)


def read_bits(individual: Iterable[int]) -> bytes:
    """The genes, one byte each. Refuses genes other than 0 and 1."""
    if type(individual) is Subset:
        return bytes(individual)
    if isinstance(individual, (list, bytearray)) or (
        isinstance(individual, array.array) and individual.itemsize == 1
    ):
        try:
            bits = bytes(bytearray(individual))  # three times as fast as bytes(individual)
        except (TypeError, ValueError):
            pass  # floats and NumPy booleans take the general way below
        else:
            if not bits.translate(None, b"\0\1"):
                return bits
    genes = np.asarray(individual)
    if genes.ndim != 1:
        raise ValueError(f"an individual must be a flat sequence of 0 and 1, got {individual!r}")
    is_set = genes == 1
    if np.count_nonzero(is_set) != np.count_nonzero(genes != 0):
        position, gene = next(each for each in enumerate(individual) if each[1] not in (0, 1))
        raise ValueError(f"genes must be 0 or 1, got {gene!r} at position {position}")
    return is_set.tobytes()


def ones(individual: Genes) -> list[int]:
    """The positions of the selected features, in order."""
    bits = individual if type(individual) is Subset else read_bits(individual)
    return as_array(bits).nonzero()[0].tolist()


def subset_size(individual: Genes) -> int:
    """How many features are selected: n(χ) in the paper."""
    return count_set(individual if type(individual) is Subset else read_bits(individual))


def as_array(bits: bytes | bytearray) -> np.ndarray:
    """A view of the bytes as booleans."""
    return np.frombuffer(bits, _BOOL)


def count_set(bits: bytes | bytearray) -> int:
    """How many of the bytes are 1."""
    return bits.count(1) if len(bits) < _LONG else int(np.count_nonzero(as_array(bits)))


def write(individual: Genes, positions: Iterable[int], bit: int) -> None:
    """Set genes in place, keeping their type."""
    gene = type(individual[0])(bit)
    for position in positions:
        individual[position] = gene


def overwrite(individual: Genes, bits: bytes | bytearray) -> None:
    """Make the individual hold ``bits``, keeping the type of its genes."""
    if isinstance(individual, (list, bytearray)):
        gene = type(individual[0])
        individual[:] = bits if gene is int else map(gene, bits)
    elif isinstance(individual, array.array):
        code = individual.typecode
        individual[:] = array.array(code, np.frombuffer(bits, np.uint8).astype(code).tobytes())
    else:
        cast(np.ndarray, individual)[:] = np.frombuffer(bits, np.uint8)


def random_keys(count: int, rng: random.Random) -> np.ndarray:
    """Random numbers to sort by: on long strings, many times faster than ``rng.sample``."""
    return np.frombuffer(rng.randbytes(4 * count), _KEY)


def permutation(count: int, rng: random.Random) -> np.ndarray:
    """The numbers below ``count``, in a random order."""
    return random_keys(count, rng).argsort(kind="stable")


def fill(bits: bytearray, count: int, rng: random.Random) -> None:
    """Set ``count`` random bytes that are 0."""
    if count <= _FEW:
        while count:
            position = int(rng.random() * len(bits))
            count -= 1 - bits[position]
            bits[position] = 1
    else:
        view = as_array(bits)
        free = (~view).nonzero()[0]
        view[free[random_keys(len(free), rng).argpartition(count - 1)[:count]]] = True


def draw_positions(
    individual: Genes, bit: int, count: int, rng: random.Random, spare: Collection[int] = ()
) -> list[int]:
    """Draw ``count`` positions that hold ``bit``; those in ``spare`` only if no others are left."""
    holds_bit = np.frombuffer(read_bits(individual), np.uint8) == bit
    spared = [position for position in spare if holds_bit[position]]
    if spared:
        holds_bit[spared] = False
    others = holds_bit.nonzero()[0]
    if count >= len(others):
        return others.tolist() + rng.sample(spared, count - len(others))
    return [int(others[index]) for index in rng.sample(range(len(others)), count)]


def resize(individual: Genes, size: int, rng: random.Random, spare: Collection[int] = ()) -> None:
    """Flip random genes until ``size`` features are selected."""
    excess = subset_size(individual) - size
    if excess:
        bit = int(excess > 0)
        write(individual, draw_positions(individual, bit, abs(excess), rng, spare), 1 - bit)


def random_bits(
    n_features: int, size: int, rng: random.Random, weights: np.ndarray | None = None
) -> bytes:
    """A random subset of ``size`` features, drawn uniformly or in proportion to ``weights``."""
    keys = random_keys(n_features, rng)
    if weights is not None:
        with np.errstate(divide="ignore"):
            keys = -np.log((keys + 0.5) / 2.0**32) / weights  # each feature's waiting time
    bits = np.zeros(n_features, bool)
    bits[np.argpartition(keys, size - 1)[:size]] = True
    return bits.tobytes()


def clone(individual: AnyGenes) -> AnyGenes:
    """What ``copy.deepcopy`` gives, without visiting each gene."""
    original: Genes = individual
    twin: Genes
    if isinstance(original, (list, bytearray)):
        twin = sequence = type(original).__new__(type(original))
        sequence.extend(original)
    elif isinstance(original, np.ndarray):
        twin = original.copy()
    elif isinstance(original, array.array):
        twin = array.array.__new__(type(original), original.typecode, original)
    else:
        return copy.deepcopy(individual)
    attributes = vars(twin)
    for name, value in vars(individual).items():
        if name == "fitness":
            attributes[name] = fitness = object.__new__(type(value))
            fitness.__dict__ = value.__dict__.copy()
        else:
            attributes[name] = copy.deepcopy(value)
    return cast(AnyGenes, twin)
