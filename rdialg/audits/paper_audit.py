"""The audit of Mo and Li's paper: its report and its certificate. No verdict is stored."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from typing import Any

from rdialg.algebra.weights.jacobian import Minor, jacobian_minor
from rdialg.audits.findings import Findings, Named
from rdialg.certificate import records
from rdialg.invariants.counts import count
from rdialg.invariants.invariant import expand
from rdialg.paper import Tables, printed_tables
from rdialg.space import PLANE


@dataclass(frozen=True)
class Audit:
    """What `audit` found in the paper. Every formula is text in the notation.

    Attributes
    ----------
    source : str
    false_relations, false_expansions : list of str
        Names such as ``"RI7"``.
    corrected_relations, corrected_expansions : dict of str to str
    counts : list of dict
        ``set``, ``degree``, ``order``, ``printed`` and ``correct``, for each of the twelve.
    completion : list of str
        The operators that complete the paper's linear set.
    lacking_generators : list of str
    redundant : dict of str to str
        The paper's generators that are polynomials in its other ones.
    redundant_once_complete : dict of str to str
        Those that become so when the lacking generators are added.
    functional_independent : bool
        Whether the paper's functional set was proved independent.
    certificate : str
    """

    source: str
    false_relations: list[str]
    false_expansions: list[str]
    corrected_relations: dict[str, str]
    corrected_expansions: dict[str, str]
    counts: list[dict[str, Any]]
    completion: list[str]
    lacking_generators: list[str]
    redundant: dict[str, str]
    redundant_once_complete: dict[str, str]
    functional_independent: bool
    certificate: str


def audit_paper(certificate: str) -> tuple[Audit, Iterator[str]]:
    """Return the paper's audit, and the lines of its certificate."""
    tables = printed_tables()
    found = Findings(tables)
    minors = [_minor(found, names) for names in (tables.functional, found.our_functional)]
    counts = list(_counts(tables))
    relations, expansions = (
        {name: correction for name, (_, correction) in printed.items() if correction is not None}
        for printed in (found.relations, found.expansions)
    )
    report = Audit(
        tables.source,
        list(relations),
        list(expansions),
        _texts(relations),
        {name: str(expand(found.table[name])) for name in expansions},
        counts,
        found.completion,
        found.lacking,
        _texts(found.redundant),
        _texts(found.redundant_once_complete),
        minors[0][0] == tables.functional,
        certificate,
    )
    return report, _lines(tables, found, minors, counts)


def _minor(found: Findings, names: list[str]) -> tuple[list[str], Minor]:
    minor = jacobian_minor(PLANE, [found.operators[name] for name in names], found.order)
    return [name for name in names if found.operators[name] in minor.operators], minor


def _counts(tables: Tables) -> Iterator[dict[str, Any]]:
    for kind, sizes in tables.counts.items():
        for bounds, printed in sorted(sizes.items()):
            n, k = map(int, bounds.split(","))
            correct = getattr(count(n, k), kind)
            yield {"set": kind, "degree": n, "order": k, "printed": printed, "correct": correct}


def _lines(
    tables: Tables,
    found: Findings,
    minors: list[tuple[list[str], Minor]],
    counts: list[dict[str, Any]],
) -> Iterator[str]:
    yield records.header(
        "audit", None, degree=found.degree, order=found.order, source=tables.source
    )
    for name, operator in found.table.items():
        yield records.record("operator", name=name, operator=operator.name)
    for kind, printed in (("relation", found.relations), ("expansion", found.expansions)):
        for name, (terms, correction) in printed.items():
            fields = records.polynomial_fields(printed=terms, correct=correction)
            yield records.record(kind, name=name, holds=correction is None, **fields)
    yield records.record("completion", operators=found.completion)
    yield records.record("lacking", operators=found.lacking)
    for name, relation in (found.redundant | found.redundant_once_complete).items():
        yield records.record("redundant", name=name, **records.polynomial_fields(equals=relation))
    for names, minor in minors:
        yield records.record("independent", operators=names, **records.minor_fields(minor))
    yield from (records.record("count", **row) for row in counts)
    yield records.record(
        "end",
        operators=len(found.table),
        relations=len(found.relations),
        expansions=len(found.expansions),
        independent=len(minors),
        counts=len(counts),
    )


def _texts(polynomials: dict[str, Named]) -> dict[str, str]:
    """Return polynomials in the notation, keeping the RI names."""
    texts = {}
    for name, terms in polynomials.items():
        signed = "".join(_term(factors, value) for factors, value in terms.items()) or " + 0"
        texts[name] = "-" * signed.startswith(" -") + signed[3:]
    return texts


def _term(factors: tuple[str, ...], value: Fraction) -> str:
    pieces = [] if abs(value) == 1 else [str(abs(value))]
    for name, same in groupby(sorted(factors, key=lambda name: (len(name), name))):
        power = len(list(same))
        pieces.append((name if name.startswith("RI") else f"[{name}]") + f"^{power}" * (power > 1))
    return (" - " if value < 0 else " + ") + "*".join(pieces)
