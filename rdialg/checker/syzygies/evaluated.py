"""Three dimensions and SL, where an equation is evaluated at points that settle its structure."""

from collections import Counter
from itertools import chain, combinations_with_replacement, product

from ..budget import Budget, steps_for_bits
from ..faults import Unreadable, at_line, require
from ..ranks.diagrams import whole
from ..ranks.generators import MAX_DIMENSION, check_generators
from ..ranks.shapes import dimension
from ..ranks.values import exact_values, regular_points
from ..reading import Reader
from ..space import Space
from .equations import Equation, Factors, Shape, Structure


class Evaluated:
    """The generators of a file, read and proved by the code for the sets of these spaces."""

    def __init__(self, reader: Reader, space: Space, degree: int, budget: Budget) -> None:
        generators, self._bases = check_generators(reader, space, degree)
        self._graphs = [generator.graph for generator in generators]
        self.shapes = [generator.shape for generator in generators]
        self._space, self._budget = space, budget
        self._scalars = {g.shape[0]: n for n, g in enumerate(generators) if len(g.shape) == 1}

    def dimension(self, shape: Shape) -> int:
        """Return the dimension of a shape's invariants."""
        return dimension(self._space, shape)

    def check_equations(self, structure: Structure, equations: list[Equation]) -> None:
        """Check that some equations are exactly zero at points where the linear set is regular."""
        with at_line(equations[0].line):
            members = self._linear_set(structure)
            terms = sorted({term for equation in equations for term in equation.terms})
            # Only the generators that occur are evaluated, so they are numbered anew.
            occurring = sorted(set(chain(*members, *terms)))
            place = {index: at for at, index in enumerate(occurring)}
            diagrams = [whole(self._space, self._graphs[index]) for index in occurring]
            basis = [tuple(map(place.__getitem__, member)) for member in members]
            wanted = [tuple(map(place.__getitem__, term)) for term in terms]
            trial, points = regular_points(diagrams, basis, "the linear set of this structure")
            self._budget.spend(len(points) * sum(map(len, terms)) // 4)
            values = dict(zip(terms, exact_values(diagrams, wanted, trial, points), strict=True))
        for equation in equations:
            with at_line(equation.line):
                sizes = [steps_for_bits(value.bit_length()) for value in equation.terms.values()]
                self._budget.spend(len(points) * sum(sizes) // 4)
                total = sum(values[term] * value for term, value in equation.terms.items())
                require(not any(total), "the equation is false")

    def _linear_set(self, structure: Structure) -> list[Factors]:
        """Return the basis of a structure's invariants that the first section has proved."""
        choices = [
            combinations_with_replacement([(k, h, c) for h in self._space.heights((k, c))], copies)
            for (k, c), copies in Counter(structure).items()
        ]
        members: list[Factors] = []
        for chosen in product(*choices):
            self._budget.spend(10 + len(structure))
            shape = sorted(chain(*chosen))
            scalars = tuple(
                [self._scalars[k, h, c] for k, h, c in shape if (k, h, c) in self._scalars]
            )
            rest = tuple([(k, h, c) for k, h, c in shape if (k, h, c) not in self._scalars])
            if rest:
                members += [scalars + each for each in self._bases.get(rest, [])]
            else:
                members.append(scalars)
            if len(members) > MAX_DIMENSION:
                raise Unreadable(
                    f"the structure's dimension is past the limit of {MAX_DIMENSION:,}"
                )
        return members
