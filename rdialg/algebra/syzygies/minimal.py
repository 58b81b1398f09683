"""The minimal equations: degree by degree, and within a degree one structure at a time.

An equation's terms have one structure, and those of greatest height are an equation among the
leading parts, in one shape. A minimal set of those lifts to a minimal set among the generators.
Scalars are free, so only shapes without them have to be searched.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain
from typing import NamedTuple

from rdialg.algebra.method import method_for
from rdialg.algebra.ranks.members import shown_shape
from rdialg.algebra.ranks.shapes import Shape, shapes_below
from rdialg.algebra.syzygies.exact import Combination, solver_for
from rdialg.algebra.syzygies.products import SPARE_JETS, Factors, Quotient
from rdialg.algebra.syzygies.shapes import leading_values, shape_dimensions, with_plain_loops
from rdialg.operators.graph import Operator, Structure, as_structure
from rdialg.space import Space, Tensor
from rdialg.system.progress import phase, progress


class Equation(NamedTuple):
    """A product of generators, and the combination of the linear set that it equals."""

    product: Factors
    combination: Combination


EquationsByShape = dict[Shape, list[Equation]]


def minimal_equations(
    space: Space, degree: int, order: int, generators: Sequence[Operator]
) -> EquationsByShape:
    """Return, in order, each shape that has invariants but no scalar, with its equations.

    >>> generators = method_for(Space()).generators(6, 2)
    >>> found = minimal_equations(Space(), 6, 2, generators)
    >>> [[generators[n].name for n in e.product] for each in found.values() for e in each]
    [['phi12*psi13', 'phi12*psi13']]
    """
    with phase("listing shapes"):
        by_degree = {n: dict(shape_dimensions(space, n, order)) for n in range(2, degree + 1)}
    multiples = [with_plain_loops(space, generator) for generator in generators]
    shapes = [shown_shape(multiple, space.dimension) for multiple in multiples]
    quotient = _first_quotient(space, degree, order, multiples, by_degree)
    index = {generator: n for n, generator in enumerate(generators)}
    solve = solver_for(space, order, generators)

    @cache
    def linear_set(structure: Structure) -> dict[Shape, list[Factors]]:
        members = defaultdict(list)
        for _, operators in method_for(space).linear_members(structure):
            member = tuple(sorted(map(index.__getitem__, operators)))
            harmonics = chain.from_iterable(shapes[n] for n in member)
            members[tuple(sorted(harmonics))].append(member)
        return members

    def basis(structure: Structure, shape: Shape) -> Iterator[Factors]:
        yield from linear_set(structure)[shape]  # lazily: most high structures never need theirs

    found: EquationsByShape = {shape: [] for each in by_degree.values() for shape in each}
    for n, dimensions in by_degree.items():
        quotient.open_degree(n)
        for structure, own in progress(_by_structure(dimensions), f"syzygies of degree {n}"):
            chosen = {}  # the products that get an equation, with their shapes
            for shape in own:
                for product in quotient.settle(shape, dimensions[shape], basis(structure, shape)):
                    chosen[product] = shape
            if chosen:
                lower = shapes_below(space, set(chosen.values()))
                members = [member for shape in lower for member in basis(structure, shape)]
                for product, combination in zip(chosen, solve(members, [*chosen]), strict=True):
                    found[chosen[product]].append(Equation(product, sorted(combination)))
            linear_set.cache_clear()
    return found


def _first_quotient(
    space: Space,
    degree: int,
    order: int,
    generators: Sequence[Operator],
    by_degree: dict[int, dict[Shape, int]],
) -> Quotient:
    """Return the search before any equation, with values at enough jets for the largest shape."""
    every = (shown_shape(generator, space.dimension) for generator in generators)
    shapes = {n: shape for n, shape in enumerate(every) if len(shape) > 1}
    factors = [n for n, shape in shapes.items() if len(shape) + 2 <= degree]
    largest = max((size for each in by_degree.values() for size in each.values()), default=0)
    values = leading_values(space, order, [generators[n] for n in factors], largest + SPARE_JETS)
    values_in_turn = progress(values, "leading parts", len(factors))
    return Quotient(shapes, dict(zip(factors, values_in_turn, strict=True)))


def _by_structure(shapes: dict[Shape, int]) -> list[tuple[Structure, list[Shape]]]:
    grouped = defaultdict(list)
    for shape in shapes:
        grouped[as_structure(Tensor(k, channel) for k, _, channel in shape)].append(shape)
    return [*grouped.items()]
