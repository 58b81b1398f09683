"""The few questions that everything above the algebra asks about a space, and their answers' types.

Both methods answer them. `algebra.method.method_for` chooses the one that suits a space.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple, Protocol

from flint import fmpq_mpoly

from rdialg.algebra.coordinates import ExpressionRing
from rdialg.algebra.rings import Row
from rdialg.operators.graph import Operator, Structure
from rdialg.space import Tensor, Variable

InOperators = dict[tuple[Operator, ...], Fraction]  # a polynomial in operators' invariants
# No operator gives a channel's own value, such as f00, so products of those stay factors.
OwnValues = tuple[Variable, ...]
Reduced = dict[OwnValues, InOperators]


class Size(NamedTuple):
    """A set's size or, where counting would be slow, a lower bound."""

    number: int
    exact: bool


class Given(NamedTuple):
    """An expression, which a method multiplies out in whatever ring suits it."""

    leaves: frozenset[Operator | Variable]
    tensors: frozenset[Tensor]
    polynomial: Callable[[ExpressionRing], fmpq_mpoly]  # a division has to leave no remainder
    numerator: Callable[[ExpressionRing], fmpq_mpoly]


class Minor(NamedTuple):
    """A non-zero minor of a Jacobian modulo a prime: the proof that its rows are independent."""

    operators: list[Operator]
    prime: int
    point: list[int]
    columns: list[int]
    determinant: int


class Identity(NamedTuple):
    """``q * generator = p``, where q and p are polynomials in earlier generators."""

    generator: Operator
    q: InOperators
    p: InOperators


# A complex invariant z, as (order, weight, channel). Negating the weight conjugates it.
GaugeVariable = tuple[int, int, int]


class GaugeTerm(NamedTuple):
    """A multiple of the real or imaginary part of a product of gauge variables."""

    factors: tuple[GaugeVariable, ...]
    norm_power: int  # it is multiplied by this power, often negative, of the pivot's variable
    is_imaginary: bool
    coefficient: Fraction


class Star(NamedTuple):
    """An operator that is ``scale`` times a part of one gauge variable, plus lighter terms."""

    operator: Operator
    scale: Fraction
    lighter: list[GaugeTerm]


class GaugeIdentity(NamedTuple):
    """``variable * q... = Σ value * member * factors...``, with an imaginary member times i."""

    variable: GaugeVariable
    q: tuple[GaugeVariable, ...]
    p: dict[tuple[Operator | None, tuple[GaugeVariable, ...]], Fraction]


class Gauge(Protocol):
    """The derivatives in the frame of the gradient, and their way to the functional set."""

    pivot: GaugeVariable  # it is real: the gradient's squared length, or *norm*

    def functional_set(self) -> set[Operator]:
        """Return the members of the functional set that the identities use."""

    def is_imaginary(self, member: Operator) -> bool:
        """Tell whether a member stands times i in an identity."""

    def variables(self) -> Iterator[GaugeVariable]:
        """Yield the variables of weight 0 or more, each after those that its identity uses."""

    def star_operators(self, variable: GaugeVariable) -> list[Operator]:
        """Return the operators of `stars`, without multiplying them out."""

    def stars(self, variable: GaugeVariable) -> list[Star]:
        """Return the star of a variable's real part and, unless it is real, of its imaginary."""

    def identity(self, variable: GaugeVariable) -> GaugeIdentity:
        """Return the identity that gives a variable."""


class Factored(NamedTuple):
    """A product of powers, of either sign, of polynomials in some operators."""

    operators: list[Operator]
    factors: list[tuple[list[Row], int]]


class AsQuotients(NamedTuple):
    """An invariant as quotients of polynomials in the functional set."""

    by_values: dict[OwnValues, Factored]


class AsPolynomials(NamedTuple):
    """An invariant as polynomials in the functional set."""

    by_values: Reduced


class InGauge(NamedTuple):
    """An invariant in the gauge variables, whose identities lead on to the functional set."""

    by_values: dict[OwnValues, list[GaugeTerm]]
    gauge: Gauge


class Method(Protocol):
    """A way to find one space's sets. Every list is in the order of the sets."""

    auto_graphs: int  # up to how many graphs a job lists them all unless told otherwise
    has_identities: bool  # whether `identities` gives each generator one of its own
    shortens_quotients: bool  # whether `is_zero` beats multiplying a quotient out in components

    def top_degree(self, order: int) -> int:
        """Return a degree above which there is no generator, or refuse if none is known."""

    def generator_count(self, degree: int, order: int, patient: bool = False) -> Size:
        """Return the size of the polynomial set: quickly, or if ``patient`` exactly."""

    def generators(self, degree: int, order: int) -> list[Operator]:
        """Return the polynomial set."""

    def functional_count(self, degree: int, order: int, patient: bool = False) -> Size:
        """Return the size of the functional set: quickly, or if ``patient`` exactly."""

    def functional(self, degree: int, order: int) -> list[Operator]:
        """Return the functional set."""

    def linear_members(self, structure: Structure) -> list[tuple[Operator, list[Operator]]]:
        """Return a structure's members of the linear set, each with its generators."""

    def linear_relations(
        self, structure: Structure, members: list[Operator]
    ) -> Iterator[tuple[Operator, list[tuple[int, str]]]]:
        """Yield every other graph of a structure, as (index, coefficient) on its members.

        A coefficient is text such as ``"-1/2"``: there are millions, and they are only written out.
        """

    def in_generators(self, invariant: Given) -> Reduced:
        """Return the one combination of the linear set's products that equals an invariant."""

    def is_zero(self, expression: Given) -> bool:
        """Tell whether a polynomial or a quotient, invariant or not, is exactly zero."""

    def gauge(self, degree: int, order: int) -> Gauge:
        """Return the gauge, or refuse if the functional set within the bounds gives none."""

    def identities(self, degree: int, order: int) -> Iterator[Identity]:
        """Yield an identity for each generator outside the functional set, or refuse."""

    def in_functional_set(self, invariant: Given) -> AsQuotients | AsPolynomials | InGauge:
        """Return an invariant as a rational function of the functional set, or refuse."""


def why_no_gauge(group: str, dimension: int) -> str:
    """Return why a group's invariants are not written in the functional set."""
    return (
        f"under {group}({dimension}) rdialg does not write invariants as "
        "rational functions of the functional set; it does under SO(2)"
    )
