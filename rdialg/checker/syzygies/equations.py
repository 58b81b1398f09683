"""The second section's records: each shape in turn, with its equations."""

from collections.abc import Callable
from functools import cache
from itertools import chain, combinations_with_replacement
from typing import NamedTuple

from ..budget import Budget
from ..faults import require
from ..fields import LIST
from ..graphs import Tensor
from ..polynomials import Formula, common_denominator, read_formula
from ..reading import Reader
from ..space import Space

Shape = tuple[tuple[int, int, int], ...]  # sorted harmonics: an order, a height and a channel
Structure = tuple[Tensor, ...]  # sorted
Factors = tuple[int, ...]  # sorted indices of generators

# What a record adds to the budget, in its units of a thousand steps.
_FOR_A_SHAPE = 100
_FOR_A_TERM = 10


class Equation(NamedTuple):
    """An equation times its common denominator, and its terms of greatest height."""

    line: int
    terms: dict[Factors, int]
    top: dict[Factors, int]


class Section(NamedTuple):
    """A ``syzygies`` record, with the equations that follow it."""

    line: int
    shape: Shape
    dimension: int
    equations: list[Equation]


def structure_of(shape: Shape) -> Structure:
    """Return a shape's tensors."""
    return tuple(sorted([(k, channel) for k, _, channel in shape]))


def height_of(shape: Shape) -> int:
    """Return the sum of a shape's heights."""
    return sum([height for _, height, _ in shape])


def named(shape: Shape) -> str:
    """Return a shape as a message calls it."""
    return f"the shape {[*map(list, shape)]}"


def read_degree(
    reader: Reader,
    space: Space,
    size: int,
    shapes: list[Shape],
    dimension: Callable[[Shape], int],
    budget: Budget,
) -> list[Section]:
    """Take the records of all shapes of one degree. ``shapes`` are those of the generators."""
    every = [(k, height, c) for k, c in space.tensors for height in space.heights((k, c))]
    harmonics = sorted((k, height, c) for k, height, c in every if not space.is_scalar(height, c))
    if size % 2 and all(space.is_negated((k, c)) for k, _, c in harmonics):
        return []  # −1 negates the polynomials of every shape
    using = [*map(str, range(len(shapes)))]  # `read_formula` takes factors by name

    @cache
    def term(names: tuple[str, ...]) -> tuple[Factors, Shape, Structure, int]:
        require(len(names) > 1, "a term has two or more factors")
        product = tuple(sorted(map(int, names)))
        require(sum([len(shapes[n]) for n in product]) == size, "a term is not of this degree")
        shape = tuple(sorted(chain(*[shapes[n] for n in product])))
        return product, shape, structure_of(shape), height_of(shape)

    def equation(formula: Formula, shape: Shape) -> Equation:
        require(formula, "the equation is zero")
        budget.allow(_FOR_A_TERM * len(formula))
        common = common_denominator(value.denominator for value in formula.values())
        found = Equation(reader.line, {}, {})
        structure, height = structure_of(shape), height_of(shape)
        for names, value in formula.items():
            product, own_shape, own_structure, own_height = term(names)
            require(own_structure == structure, "a term is not of this shape's structure")
            found.terms[product] = int(value * common)
            if own_height >= height:
                require(own_shape == shape, "a term is neither of this shape nor lower")
                found.top[product] = found.terms[product]
        require(found.top, "no term is of this shape")
        return found

    sections = []
    for shape in combinations_with_replacement(harmonics, size):
        budget.spend(10 + size)
        invariants = dimension(shape)
        if invariants:
            stated, line = reader.take("syzygies", harmonics=LIST)["harmonics"], reader.line
            require(stated == [*map(list, shape)], f"the record of {named(shape)} is missing")
            budget.allow(_FOR_A_SHAPE)
            records = reader.each("equation", terms=LIST)
            equations = [equation(read_formula(r["terms"], using), shape) for r in records]
            sections.append(Section(line, shape, invariants, equations))
    return sections
