"""What the check of a list has proved, in sentences."""

import json
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from gmpy2 import mpq, remove

from ..claim import describe
from .members import Formula, Members
from .variables import Component, Variables

_SHOWN = 12  # of a long list, and of a polynomial's terms
_LONGEST_LABEL = 40
_LONGEST_POLYNOMIAL = 200  # characters


class Proved(NamedTuple):
    """The findings that were checked, by the members' indices."""

    degree: int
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
    space, formulas = members.variables.space, members.formulas
    unstated = set(range(len(members.names))) - formulas.keys()
    changed = [index for index, formula in formulas.items() if not formula.invariant]
    only = ", of the polynomials only" if unstated else ""

    def named(indices: Iterable[int]) -> str:
        return _listed([_label(members, index) for index in sorted(indices)])

    yield (
        f"Polynomials, as this file records them: {len(formulas):,}. Their names are only labels."
    )
    if unstated:
        yield f"Further formulas, of which nothing is claimed: {named(unstated)}."
    yield f"Not invariant under {space.group}({space.dimension}){only}: {named(changed)}."
    yield f"The polynomials' linear rank is {proved.linear_rank:,}."
    whose = "The polynomials'" if unstated else "Their"
    at_least = "" if proved.maximal else "at least "
    yield f"{whose} functional rank is {at_least}{proved.functional_rank:,}."
    if proved.with_equation:
        bound = named(proved.with_equation)
        yield f"Each bound to the independent ones by an equation{only}: {bound}."

    shown = "shown to be " if proved.undecided else ""
    redundant = named(proved.redundant)
    yield f"Invariants that are {shown}polynomials in the remaining ones{only}: {redundant}."
    if proved.undecided:
        undecided = named(proved.undecided)
        yield f"Undecided, and so perhaps polynomials in the others too{only}: {undecided}."
    else:
        remaining = f"{len(proved.kept):,} polynomials" if unstated else f"{len(proved.kept):,}"
        yield f"None of the remaining {remaining} is a polynomial in the rest of them."

    scope = describe(space, proved.degree).removeprefix("These are ").removesuffix(".")
    lacking = "Shown to be lacking among the" if proved.mixed else "Lacking"
    counting = ", counting the list's polynomials only" if unstated else ""
    yield f"{lacking} generators of {scope}{counting}: {_listed(proved.lacking)}."
    invariants = "invariant polynomials" if unstated else "invariants"
    reserve = ", apart from terms beyond the bounds" if proved.mixed else ""
    yield f"With the list's {invariants} they generate all of those{reserve}, and no fewer would."
    if proved.superseded:
        yield f"They make at least these redundant too{only}: {named(proved.superseded)}."

    # A label may be anything, so the reader is shown what it stands for.
    first = [*dict.fromkeys(chain(changed, formulas))][:_SHOWN]
    for index in sorted(first):
        polynomial = _polynomial_text(members.variables, formulas[index])
        yield f"Polynomial {_label(members, index)} is recorded as {polynomial}."
    if len(formulas) > len(first):
        yield f"Further polynomials, which are not shown here: {len(formulas) - len(first):,}."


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
        factors = [_power_text(variables.components[i], n) for i, n in sorted(powers.items()) if n]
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


def _power_text(component: Component, power: int) -> str:
    """Return a power of a derivative, such as f21^2, g10_2 or c4_21."""
    channel, *exponents = component
    stem = "fgh"[channel] if channel < 3 else f"c{channel + 1}_"
    separator = "_" if max(exponents) > 9 else ""
    name = stem + separator.join(map(str, exponents))
    return name if power == 1 else f"{name}^{power}"
