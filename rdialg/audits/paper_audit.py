"""The audit of Mo and Li's paper: its report and its certificate. No verdict is stored."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from rdialg.audits.findings import Findings, Named, Printed
from rdialg.certificate import records
from rdialg.certificate.by_weights import independence_proof
from rdialg.invariants.counts import count
from rdialg.invariants.invariant import expand
from rdialg.notation.printing import product_text, sum_text, term_text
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


class _Independent(NamedTuple):
    """The independent ones of some operators, and the record's fields that prove it."""

    names: list[str]
    proof: dict[str, Any]


def audit_paper(certificate: str) -> tuple[Audit, Iterator[str]]:
    """Return the paper's audit, and the lines of its certificate."""
    tables = printed_tables()
    found = Findings(tables)
    theirs = _independent(found, tables.functional)
    ours = _independent(found, found.our_functional)
    counts = list(_counts(tables))
    relations = _corrections(found.relations)
    expansions = _corrections(found.expansions)
    report = Audit(
        source=tables.source,
        false_relations=list(relations),
        false_expansions=list(expansions),
        corrected_relations=_texts(relations),
        corrected_expansions={name: str(expand(found.table[name])) for name in expansions},
        counts=counts,
        completion=found.completion,
        lacking_generators=found.lacking,
        redundant=_texts(found.redundant),
        redundant_once_complete=_texts(found.redundant_once_complete),
        functional_independent=theirs.names == tables.functional,
        certificate=certificate,
    )
    return report, _lines(tables, found, [theirs, ours], counts)


def _corrections(formulas: dict[str, Printed]) -> dict[str, Named]:
    return {name: true for name, (_, true) in formulas.items() if true is not None}


def _independent(found: Findings, names: list[str]) -> _Independent:
    operators = [found.operators[name] for name in names]
    chosen, proof = independence_proof(PLANE, operators, found.order)
    return _Independent([name for name in names if found.operators[name] in chosen], proof)


def _counts(tables: Tables) -> Iterator[dict[str, Any]]:
    for kind, sizes in tables.counts.items():
        for bounds, printed in sorted(sizes.items()):
            n, k = map(int, bounds.split(","))
            correct = getattr(count(n, k), kind)
            yield {"set": kind, "degree": n, "order": k, "printed": printed, "correct": correct}


def _lines(
    tables: Tables,
    found: Findings,
    sets: list[_Independent],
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
    for names, proof in sets:
        yield records.record("independent", operators=names, **proof)
    yield from (records.record("count", **row) for row in counts)
    yield records.record(
        "end",
        operators=len(found.table),
        relations=len(found.relations),
        expansions=len(found.expansions),
        independent=len(sets),
        counts=len(counts),
    )


def _texts(polynomials: dict[str, Named]) -> dict[str, str]:
    """Return polynomials in the notation, keeping the RI names."""
    return {
        name: sum_text(term_text(value, _product_text(factors)) for factors, value in terms.items())
        for name, terms in polynomials.items()
    }


def _product_text(factors: tuple[str, ...]) -> str:
    in_order = sorted(factors, key=lambda name: (len(name), name))  # RI9 before RI10
    return product_text(name if name.startswith("RI") else f"[{name}]" for name in in_order)
