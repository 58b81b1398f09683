"""The certificate of a list's audit, as docs/proofs/format-lists.md specifies it."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from rdialg.algebra.modular import regular_prime
from rdialg.algebra.rings import as_fmpq
from rdialg.certificate import records
from rdialg.errors import TooLargeError
from rdialg.limits import MAX_DIGITS, MAX_LINE
from rdialg.lists.bounds import Bounds
from rdialg.lists.entries import LONGEST_NAME, Entry
from rdialg.lists.generation import Coefficients, Generation
from rdialg.lists.jacobian import JacobianProof
from rdialg.lists.lacking import SpanProof, generation_proof
from rdialg.lists.linear import coefficient_relations, renumbered
from rdialg.lists.polynomials import (
    AscendingStructure,
    Combination,
    Member,
    Monomial,
    Polynomials,
)
from rdialg.lists.products import linked_classes
from rdialg.lists.redundancy import NeededProof
from rdialg.space import Space, Variable
from rdialg.system.progress import progress

_TERMS_PER_LINE = 1000


class LinearProof(NamedTuple):
    """The polynomials' linear relations, and monomials at which the rest are independent."""

    relations: dict[int, Combination]
    monomials: list[Monomial]
    prime: int


def linear_proof(polynomials: Polynomials, members: Sequence[int]) -> LinearProof:
    """Return the linear relations of some members, with their proof."""
    relations: dict[int, Combination] = {}
    monomials: list[Monomial] = []
    minors = []
    structures = {index: _all_structures(polynomials[index]) for index in members}
    for indices in progress([*linked_classes(structures)], "seeking linear relations"):
        own = [polynomials[index] for index in indices]
        found, matrix = coefficient_relations(polynomials.space, own)
        relations |= renumbered(found, indices)
        chosen, entries = matrix.minor()
        monomials += chosen
        minors.append(entries)
    return LinearProof(dict(sorted(relations.items())), monomials, regular_prime(*minors))


def _all_structures(member: Member) -> list[AscendingStructure]:
    """Return the structures of a member's terms, that of its constant included."""
    return [*member.pieces, ()] if member.constant else [*member.pieces]


def list_lines(
    polynomials: Polynomials,
    entries: Sequence[Entry],
    bounds: Bounds,
    linear: LinearProof,
    found: Generation,
    jacobian: JacobianProof,
    coefficients: Coefficients | None,
) -> Iterator[str]:
    """Yield the certificate's lines. The polynomials start with the list's, in their order."""
    space = polynomials.space
    variables = space.variables(polynomials.tensors(range(len(polynomials.members))))
    members = [*range(len(entries)), *polynomials.coefficients, *found.lacking]
    write = _Writer(variables, {member: at for at, member in enumerate(members)})
    yield records.header("list", space, **bounds._asdict())
    yield _record("variables", components=variables)
    for entry in progress(entries, "writing the formulas"):
        yield from write.formula(entry)
    totals = {}
    if coefficients:
        yield from _ring_lines(space, coefficients, variables, first_member=len(entries))
        totals["invariants"] = coefficients.count_within(bounds)
    yield from write.relations("linear", linear.relations)
    yield _record("basis", monomials=write.monomials(linear.monomials), prime=str(linear.prime))
    yield from write.relations("redundant", found.redundancy.relations)
    for needed in found.redundancy.needed:
        yield from write.needed(needed)
    yield _record(
        "independent",
        members=jacobian.members,
        point=[str(jacobian.point.get(variable, 0)) for variable in variables],
        prime=str(jacobian.prime),
        maximal=jacobian.maximal,
    )
    yield from write.relations("equation", jacobian.equations)
    yield from (_record("lacking", operator=operator.name) for operator in found.lacking.values())
    kept = found.redundancy.kept
    yield from write.generation(generation_proof(polynomials, kept, [*found.lacking], bounds))
    yield from write.relations("superseded", found.superseded)
    yield _record(
        "end",
        formulas=len(entries),
        linear_rank=len(linear.monomials),
        functional_rank=len(jacobian.members),
        redundant=len(found.redundancy.relations),
        lacking=len(found.lacking),
        **totals,
    )


def _ring_lines(
    space: Space, coefficients: Coefficients, variables: list[Variable], first_member: int
) -> Iterator[str]:
    """Yield the ring's generators, with the proof that they are what an empty list lacks."""
    generators = list(coefficients.generators.values())
    yield _record("ring", **coefficients.bounds._asdict())
    yield from (_record("generator", operator=generator.name) for generator in generators)
    ring, indices = Polynomials(space.of_invariants(), generators), range(len(generators))
    write = _Writer(variables, {index: first_member + index for index in indices})
    yield from write.generation(generation_proof(ring, [], indices, coefficients.bounds))


class _Writer:
    """Records, with variables and members by their places in the file."""

    def __init__(self, variables: list[Variable], places: dict[int, int]) -> None:
        self._variable = {variable: at for at, variable in enumerate(variables)}.__getitem__
        self._member = places.__getitem__

    def monomials(self, monomials: Iterable[Monomial]) -> list[list[int]]:
        return [[*map(self._variable, monomial)] for monomial in monomials]

    def formula(self, entry: Entry) -> Iterator[str]:
        # The format's strings hold no colon, so a name's are written as JSON's escape.
        name = json.dumps(entry.name[:LONGEST_NAME]).replace(":", r"\u003a")
        if not entry.is_polynomial:
            yield f'{{"type":"unstated","name":{name}}}'
            return
        yield f'{{"type":"formula","name":{name},"invariant":{json.dumps(not entry.change)}}}'
        terms = (
            [_number(value), *map(self._variable, factors)]
            for factors, value in entry.terms.items()
        )
        while some := [*islice(terms, _TERMS_PER_LINE)]:
            yield _record("terms", terms=some)

    def relations(self, kind: str, relations: Mapping[int, Combination]) -> Iterator[str]:
        for member, relation in relations.items():
            terms = [
                [_number(value), *map(self._member, factors)] for factors, value in relation.items()
            ]
            yield _record(kind, member=member, terms=terms)

    def generation(self, steps: Iterable[SpanProof | NeededProof]) -> Iterator[str]:
        tests: list[str] = []  # the format wants these after all the spans
        for step in steps:
            if isinstance(step, SpanProof):
                yield self.span(step)
            else:
                tests += self.needed(step)
        yield from tests

    def needed(self, needed: NeededProof) -> Iterator[str]:
        yield _record(
            "needed",
            members=[*map(self._member, needed.members)],
            monomials=self.monomials(needed.monomials),
            prime=str(regular_prime(needed.values)),
        )
        yield from (_record("test", weights=[*map(_number, test)]) for test in needed.tests)

    def span(self, span: SpanProof) -> str:
        return _record(
            "span",
            structures=span.structures,
            products=[[*map(self._member, factors)] for factors in span.products],
            monomials=self.monomials(span.monomials),
            prime=str(regular_prime(span.entries)),
        )


def _number(value: Fraction | int) -> str:
    written = str(as_fmpq(value))
    if len(written) <= MAX_DIGITS:
        return written
    parts = written.lstrip("-").split("/")
    if max(map(len, parts)) > MAX_DIGITS:
        raise TooLargeError(f"the proof needs a number past the limit of {MAX_DIGITS:,} digits")
    return written


def _record(kind: str, **fields: Any) -> str:
    line = records.record(kind, **fields)
    if len(line) >= MAX_LINE:
        raise TooLargeError(f"the proof needs a line past the limit of {MAX_LINE:,} characters")
    return line
