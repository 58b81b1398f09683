"""The generators generate, and none can be left out (theorems 4 to 8, and 15)."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

from ..faults import Refuted, Unreadable, require
from ..fields import LIST, Record
from ..graphs import MEMBER, Graph, check_labels
from ..reading import Reader
from ..space import Space
from .diagrams import Diagram, harmonics_shown, leading_part
from .forms import trial_prime
from .lifting import outside_span
from .shapes import (
    Harmonic,
    Shape,
    is_marked,
    is_scalar,
    marked_harmonics,
    marked_shapes,
    scalars,
    shapes,
    splits,
)
from .values import Factors, exact_values, regular_points

MAX_DIMENSION = 10_000


class Generator(NamedTuple):
    """A ``generator`` record."""

    name: str
    graph: Graph
    shape: Shape
    leading_part: Diagram

    @property
    def is_scalar(self) -> bool:
        """Whether it has just one point."""
        return len(self.shape) == 1

    @property
    def is_marked(self) -> bool:
        """Whether it is one of the module's, and not of the ring's."""
        return bool(self.graph.marked_points)


class Sets(NamedTuple):
    """The generators, the ring's first, and the basis of each listed shape."""

    generators: list[Generator]
    bases: dict[Shape, list[Factors]]

    def shape_of(self, factors: Iterable[int]) -> Shape:
        """Return the shape of a product of generators."""
        shapes = [self.generators[index].shape for index in factors]
        return tuple(sorted(chain(*shapes)))


class _Task(NamedTuple):
    """One shape's claim. The products index ``names`` and ``diagrams``."""

    shape: Shape
    names: list[str]
    diagrams: list[Diagram]
    products: list[Factors]
    new: list[Factors]
    unlisted: list[Factors]  # further products, which the listed ones have to span


def check_generators(reader: Reader, space: Space, degree: int) -> Sets:
    """Check the records of the ring, and then those of the module. Return what they list."""
    sets = Sets([], {})
    _check_sections(reader, space, sets, scalars(space), shapes(space, degree))
    if space.covariants:
        marked_scalars = [each for each in marked_harmonics(space) if is_scalar(space, each)]
        _check_sections(reader, space, sets, marked_scalars, marked_shapes(space, degree))
    require(not reader.comes("generator"), "each scalar already has its generator")
    require(not reader.comes("shape"), "no further shape within the bounds has invariants")
    return sets


def _check_sections(
    reader: Reader,
    space: Space,
    sets: Sets,
    own_scalars: list[Harmonic],
    own_shapes: Iterable[tuple[Shape, int]],
) -> None:
    """Check the records of some scalars and of some shapes, and add what they list to the sets."""
    for scalar in own_scalars:
        record = reader.take("generator", **MEMBER)
        sets.generators.append(_read_generator(record, space, (scalar,)))
    for _ in reader.map(_check_shape, _read_shapes(reader, space, own_shapes, sets)):
        pass


def _read_shapes(
    reader: Reader, space: Space, expected: Iterable[tuple[Shape, int]], sets: Sets
) -> Iterator[_Task]:
    """Read each shape's records into the sets, and yield what is left to check of them."""
    generators = sets.generators
    for shape, dimension in expected:
        require(not reader.comes("generator"), "each scalar already has its generator")
        stated = reader.take("shape", harmonics=LIST)["harmonics"]
        require(stated == _as_written(shape), f"the record of {_named(shape)} is missing")
        if dimension > MAX_DIMENSION:
            raise Unreadable(f"the shape's dimension is past the limit of {MAX_DIMENSION:,}")
        earlier = len(generators)
        for record in reader.each("generator", **MEMBER):
            generators.append(_read_generator(record, space, shape))
            require(len(generators) - earlier <= dimension, f"the dimension is only {dimension}")
        new: list[Factors] = [(index,) for index in range(earlier, len(generators))]
        listed = reader.take("products", products=LIST)["products"]
        require(
            len(listed) + len(new) == dimension,
            f"{_named(shape)} has dimension {dimension}, "
            f"but its products and generators are {len(listed) + len(new)}",
        )
        products = [_read_product(indices, sets, earlier, shape) for indices in listed]
        unlisted = []
        if new:  # a generator is needed only if the products fall short (theorems 7c and 15c)
            unlisted = sorted(set(_spanning(shape, sets.bases)) - set(products))
        sets.bases[shape] = products + new
        yield _task(shape, generators, products, new, unlisted)


def _read_generator(record: Record, space: Space, shape: Shape) -> Generator:
    graph = space.read_graph(record["operator"])
    # The harmonics are the space's, so a graph that shows them has the space's tensors.
    shown = tuple(sorted(harmonics_shown(graph)))
    require(shown == shape, f"the generator does not show the harmonics of {_named(shape)}")
    space.check_factors(graph)
    if space.group == "O" and graph.pseudo_points:  # it may be two odd graphs side by side
        require(graph.psi_count <= 2, "under O a generator has at most two psis")
    elif space.dimension == 3:
        require(graph.psi_count <= 1, "a generator has at most one psi")
    check_labels(record, graph.structure, graph.is_odd)
    return Generator(record["operator"], graph, shape, leading_part(space, graph))


def _read_product(indices: Any, sets: Sets, earlier: int, shape: Shape) -> Factors:
    if (
        type(indices) is not list
        or len(indices) < 2
        or not all(type(index) is int and 0 <= index < earlier for index in indices)
        or indices != sorted(indices)
    ):
        raise Refuted("a product is two or more indices of earlier generators, in order")
    # The first test spares a forged list of a million factors the sorting.
    if len(indices) > len(shape) or sets.shape_of(indices) != shape:
        raise Refuted(f"a product is not of {_named(shape)}")
    return tuple(indices)


def _spanning(shape: Shape, bases: dict[Shape, list[Factors]]) -> Iterator[Factors]:
    """Yield products that span all products of a shape (theorems 7b and 15b)."""
    # The ring's generators go by degree, so its earliest factor is a smallest one. But the module's
    # come after all of those, however small they are.
    longest_first = len(shape) if is_marked(shape) else len(shape) // 2
    for first, rest in splits(shape):
        if len(first) > longest_first or first not in bases:
            continue
        own_generators = [member[0] for member in bases[first] if len(member) == 1]
        for index in own_generators:
            for cofactor in bases.get(rest, ()):
                if index <= cofactor[0]:
                    yield (index, *cofactor)


def _task(
    shape: Shape,
    generators: list[Generator],
    products: list[Factors],
    new: list[Factors],
    unlisted: list[Factors],
) -> _Task:
    """Number afresh the generators that are needed, so that only those go to a worker."""
    places = fresh_indices(products + new + unlisted)
    return _Task(
        shape,
        names=[generators[index].name for index in places],
        diagrams=[generators[index].leading_part for index in places],
        products=reindexed(products, places),
        new=reindexed(new, places),
        unlisted=reindexed(unlisted, places),
    )


def fresh_indices(products: list[Factors]) -> dict[int, int]:
    """Return a new index, from 0 on and in the same order, for each factor of some products."""
    needed = sorted(set(chain.from_iterable(products)))
    return {index: place for place, index in enumerate(needed)}


def reindexed(products: list[Factors], places: dict[int, int]) -> list[Factors]:
    """Return products in the indices that `fresh_indices` gave."""
    return [tuple([places[index] for index in factors]) for factors in products]


def _check_shape(task: _Task) -> None:
    """Check that the basis is one, and that the listed products span the unlisted ones."""
    subject = f"the basis of {_named(task.shape)}"
    trial, points = regular_points(task.diagrams, task.products + task.new, subject)
    if task.unlisted:
        values = exact_values(task.diagrams, task.products + task.unlisted, trial, points)
        listed = len(task.products)
        outside = outside_span(values[:listed], values[listed:], trial_prime(trial))
        if outside is not None:
            factors = " times ".join([task.names[index] for index in task.unlisted[outside]])
            raise Refuted(
                f"a generator of {_named(task.shape)} can be left out: "
                f"the listed products do not span {factors}"
            )


def _named(shape: Shape) -> str:
    return f"the shape {_as_written(shape)}"


def _as_written(shape: Shape) -> list[list[int]]:
    return [list(harmonic) for harmonic in shape]
