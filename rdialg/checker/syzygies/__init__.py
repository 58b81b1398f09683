"""The equations among the generators hold, are complete and are minimal, in any space.

docs/proofs/format-syzygies.md specifies the records, and docs/proofs/theorems-syzygies.md has the
theorems.

    equations               the records, and what their terms may be
    expanded, evaluated     the generators, the dimensions, and that an equation holds: in the
                            plane under SO and O, and elsewhere
    quotient, vectors       that the equations are complete and minimal
"""

from collections import Counter, defaultdict
from typing import Protocol

from ..budget import Budget
from ..claim import describe, read_header
from ..faults import Refuted, require
from ..fields import WHOLE
from ..reading import Reader
from ..space import Space
from .equations import Equation, Shape, Structure, read_degree, structure_of
from .expanded import Expanded
from .quotient import Quotient


class _Generators(Protocol):
    """The file's generators, once they are proved to be a minimal set."""

    shapes: list[Shape]  # of their leading parts

    def dimension(self, shape: Shape) -> int:
        """Return the dimension of a shape's invariants."""

    def check_equations(self, structure: Structure, equations: list[Equation]) -> None:
        """Check that some equations of one structure hold (theorem 5)."""


def check_syzygies(reader: Reader) -> list[str]:
    """Check every section in turn, and return the statements that they prove."""
    header, space, degree = read_header(reader, "syzygies")
    require(header["version"] >= 2, "syzygies need format 2")
    require(not space.covariants, "syzygies are among invariants, so covariants is null")
    if degree is None:
        raise Refuted("of syzygies nothing is proved for all degrees: the degree is a number")
    budget = Budget()
    generators = _read_generators(reader, space, degree, budget)
    shapes = generators.shapes
    quotient, counts = Quotient(shapes, degree, budget), Counter[int]()
    for size in range(2, degree + 1):
        sections = read_degree(reader, space, size, shapes, generators.dimension, budget)
        by_structure = defaultdict(list)
        for section in sections:
            for equation in section.equations:
                by_structure[structure_of(section.shape)].append(equation)
                counts[size] += 1
        for structure, equations in by_structure.items():
            generators.check_equations(structure, equations)
            reader.tick()
        quotient.find_candidates(size)
        for section in sections:
            quotient.check_shape(section)
            reader.tick()
    require(not reader.comes("syzygies"), "no further shape within the bounds has invariants")

    end = reader.take("end", polynomial=WHOLE, syzygies=WHOLE)
    for kind, total in {"polynomial": len(shapes), "syzygies": counts.total()}.items():
        require(end[kind] == total, f"the total '{kind}' is stated as {end[kind]}, but is {total}")
    return [
        describe(space, degree),
        f"The {len(shapes):,} members of the polynomial set generate all polynomial invariants "
        f"up to degree {degree}, and none can be left out.",
        _statement(counts, degree),
        "Nothing is claimed of higher degrees.",
    ]


def _read_generators(reader: Reader, space: Space, degree: int, budget: Budget) -> _Generators:
    if space.dimension == 2 and space.group != "SL":
        return Expanded(reader, space, degree, budget)
    from .evaluated import Evaluated  # only this needs NumPy

    return Evaluated(reader, space, degree, budget)


def _statement(counts: Counter[int], degree: int) -> str:
    every = f"polynomial equation among the generators, up to degree {degree} in the variables"
    if not counts:
        return f"There is no {every}."
    if counts.total() == 1:
        return f"The 1 syzygy, of degree {min(counts)}, holds. Every {every}, is a multiple of it."
    by_degree = ", ".join(f"{number:,} of degree {size}" for size, number in counts.items())
    return (
        f"The {counts.total():,} syzygies hold: {by_degree}. Every {every}, is a sum of their "
        "multiples, and no fewer would do."
    )
