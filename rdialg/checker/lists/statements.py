"""What the check of a list has proved, in sentences."""

import json
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from gmpy2 import mpq, remove

from ..claim import describe
from ..kinds import MARKED_NAME
from ..space import Space
from .bounds import Bounds
from .members import Formula, Members
from .variables import Component, Variables

_SHOWN = 12  # of a long list, and of a polynomial's terms
_LONGEST_LABEL = 40
_LONGEST_POLYNOMIAL = 200  # characters


class Proved(NamedTuple):
    """The findings that were checked, by the members' indices."""

    bounds: Bounds
    ring_size: int  # the ring's generators within the bounds, if the formulas are covariants
    linear_rank: int
    functional_rank: int
    maximal: bool
    with_equation: Collection[int]
    redundant: Collection[int]
    kept: Collection[int]
    undecided: Collection[int]
    lacking: list[str]
    mixed: bool
    superseded: Collection[int]


def statements(members: Members, proved: Proved) -> Iterator[str]:
    """Yield the verdict. Where the list has other formulas too, each sentence leaves them out."""
    verdict = _Verdict(members, proved)
    yield from verdict.of_formulas()
    yield from verdict.of_ranks()
    if proved.bounds.space.covariants:
        yield from verdict.of_the_module()
    else:
        yield from verdict.of_the_ring()
    yield from verdict.of_zeros_and_mirrors()
    yield from verdict.of_the_labels()


class _Verdict:
    """The sentences, a few at a time."""

    def __init__(self, members: Members, proved: Proved) -> None:
        self._members, self._proved = members, proved
        self._space, self._formulas = proved.bounds.space, members.formulas
        self._unstated = set(range(len(members.names))) - members.formulas.keys()
        self._changed = [i for i, formula in members.formulas.items() if not formula.invariant]
        self._only = ", of the polynomials only" if self._unstated else ""
        self._shown = "shown to be " if proved.undecided else ""

    def of_formulas(self) -> Iterator[str]:
        space, count = self._space, len(self._formulas)
        yield f"Polynomials, as this file records them: {count:,}. Their names are only labels."
        if space.covariants:
            yield (
                f"Each stands for a tensor of the kind {space.covariants}, and is its contraction "
                f"with a further such tensor, {MARKED_NAME}."
            )
        if self._unstated:
            yield f"Further formulas, of which nothing is claimed: {self._named(self._unstated)}."
        kept = "covariant" if space.covariants else "invariant"
        group = f"{space.group}({space.dimension})"
        yield f"Not {kept} under {group}{self._only}: {self._named(self._changed)}."

    def of_ranks(self) -> Iterator[str]:
        proved = self._proved
        yield f"The polynomials' linear rank is {proved.linear_rank:,}."
        whose = "The polynomials'" if self._unstated else "Their"
        rank = "functional rank"
        if self._space.covariants:
            rank += ", which is the rank of the tensors' values at a general point,"
        at_least = "" if proved.maximal else "at least "
        yield f"{whose} {rank} is {at_least}{proved.functional_rank:,}."
        if proved.with_equation:
            bound = self._named(proved.with_equation)
            yield f"Each bound to the independent ones by an equation{self._only}: {bound}."

    def of_the_ring(self) -> Iterator[str]:
        """Say what is redundant and what is lacking among invariants."""
        proved, only = self._proved, self._only
        redundant = self._named(proved.redundant)
        yield (
            f"Invariants that are {self._shown}polynomials in the remaining ones{only}: "
            f"{redundant}."
        )
        if proved.undecided:
            undecided = self._named(proved.undecided)
            yield f"Undecided, and so perhaps polynomials in the others too{only}: {undecided}."
        else:
            yield f"None of the remaining {self._remaining()} is a polynomial in the rest of them."
        yield from self._of_lacking("invariant", "generate")

    def of_the_module(self) -> Iterator[str]:
        """Say the same of covariants."""
        proved, only = self._proved, self._only
        ring = _scope(self._space.of_invariants(), proved.bounds.degree)
        yield f"The fewest generators of {ring}: {proved.ring_size:,}."
        yield "A combination of covariants may have any polynomial invariants as coefficients."
        redundant = self._named(proved.redundant)
        yield (
            f"Covariants that are {self._shown}combinations of the remaining ones{only}: "
            f"{redundant}."
        )
        if proved.undecided:
            undecided = self._named(proved.undecided)
            yield f"Undecided, and so perhaps combinations of the others too{only}: {undecided}."
        else:
            yield f"None of the remaining {self._remaining()} is a combination of the rest of them."
        yield from self._of_lacking("covariant", "give, as combinations,")

    def _of_lacking(self, adjective: str, generate: str) -> Iterator[str]:
        proved = self._proved
        scope = _scope(self._space, proved.bounds.degree)
        lacking = "Shown to be lacking among the" if proved.mixed else "Lacking"
        counting = ", counting the list's polynomials only" if self._unstated else ""
        yield f"{lacking} generators of {scope}{counting}: {_listed(proved.lacking)}."
        own = f"{adjective} polynomials" if self._unstated else f"{adjective}s"
        reserve = ", apart from terms beyond the bounds" if proved.mixed else ""
        yield f"With the list's {own} they {generate} all of those{reserve}, and no fewer would."
        if proved.superseded:
            superseded = self._named(proved.superseded)
            yield f"They make at least these redundant too{self._only}: {superseded}."

    def of_zeros_and_mirrors(self) -> Iterator[str]:
        zero = [index for index, formula in self._formulas.items() if not formula.pieces]
        if zero:
            yield f"Identically zero{self._only}: {self._named(zero)}."
        odd = [index for index, formula in self._formulas.items() if formula.odd]
        if odd:
            yield f"Odd, so that a mirror changes their sign{self._only}: {self._named(odd)}."

    def of_the_labels(self) -> Iterator[str]:
        """A label may be anything, so the reader is shown what it stands for."""
        members, formulas = self._members, self._formulas
        first = [*dict.fromkeys(chain(self._changed, formulas))][:_SHOWN]
        for index in sorted(first):
            polynomial = _polynomial_text(members.variables, formulas[index])
            yield f"Polynomial {_label(members, index)} is recorded as {polynomial}."
        if len(formulas) > len(first):
            yield f"Further polynomials, which are not shown here: {len(formulas) - len(first):,}."

    def _remaining(self) -> str:
        count = f"{len(self._proved.kept):,}"
        return f"{count} polynomials" if self._unstated else count

    def _named(self, indices: Iterable[int]) -> str:
        return _listed([_label(self._members, index) for index in sorted(indices)])


def _scope(space: Space, degree: int) -> str:
    return describe(space, degree).removeprefix("These are ").removesuffix(".")


def _listed(items: list[str]) -> str:
    if not items:
        return "none"
    shown = items if len(items) <= _SHOWN else [*items[:_SHOWN], "..."]
    return f"{len(items):,} ({', '.join(shown)})"


def _label(members: Members, index: int) -> str:
    """Return a formula's number, and its name in a form that cannot pass for a statement."""
    name = members.names[index]
    if len(name) > _LONGEST_LABEL:
        name = name[:_LONGEST_LABEL] + "..."
    return f"{index + 1} {json.dumps(name)}"


def _polynomial_text(variables: Variables, formula: Formula) -> str:
    """Return a polynomial in the derivatives, or the start of a long one."""
    terms = formula.whole()
    text = ""
    for monomial, value in islice(terms.items(), _SHOWN):
        coefficient = mpq(value, formula.scale)
        powers = {i: remove(monomial, variables.primes[i])[1] for i in formula.variables}
        factors = [_power_text(variables, i, n) for i, n in sorted(powers.items()) if n]
        if abs(coefficient) != 1 or not factors:
            factors.insert(0, str(abs(coefficient)))
        if text:
            text += " - " if coefficient < 0 else " + "
        elif coefficient < 0:
            text = "-"
        text += "*".join(factors)
    if len(terms) > _SHOWN or len(text) > _LONGEST_POLYNOMIAL:
        return f"{text[:_LONGEST_POLYNOMIAL]} ... (terms in all: {len(terms):,})"
    return text or "0"


def _power_text(variables: Variables, index: int, power: int) -> str:
    name = _component_name(variables.space, variables.components[index])
    return name if power == 1 else f"{name}^{power}"


def _component_name(space: Space, component: Component) -> str:
    """Return the name of a derivative, such as f21, g10_2 or c4_21, or else one such as W_xy."""
    channel, *exponents = component
    for number, part in space.parts + space.marked_parts:
        if number == channel:
            axes = [letter * n for letter, n in zip("xyz", exponents, strict=False)]
            return f"{part.name}_{''.join(axes)}"
    stem = "fgh"[channel] if channel < 3 else f"c{channel + 1}_"
    separator = "_" if max(exponents) > 9 else ""
    return stem + separator.join(map(str, exponents))
