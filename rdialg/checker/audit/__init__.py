"""Findings about printed tables, as the certificate records them (docs/proofs/format-audit.md)."""

import re

from ..claim import jet
from ..faults import Refuted, Unreadable, require
from ..fields import HEADER, LIST, TEXT, WHOLE, bounds, texts
from ..graphs import Graph
from ..matrices import independent
from ..plane.functional import MINOR, check_minor
from ..plane.variables import variables
from ..plane.weights import dimension, families, family_size, functional_bound, structures
from ..reading import Reader
from .formulas import check_expansions, check_relations
from .generators import check_generators
from .tables import Tables

MAX_BOUND = 6  # on the degree and order of audited tables

_NAME = re.compile("RI[A-Za-z0-9]*")
_COUNT = {"set": TEXT, "degree": WHOLE, "order": WHOLE, "printed": WHOLE, "correct": WHOLE}
_SHOWN = 300  # characters of the source that a verdict quotes
_MINOR_STEPS = 20_000  # what even the smallest minor costs


def check_audit(reader: Reader) -> list[str]:
    """Check every finding in turn, and return the statements that they prove."""
    header = reader.take("header", **HEADER, source=TEXT)
    degree, order = bounds(header)
    if header["version"] != 1 or degree is None:
        raise Refuted("an audit is of format 1, and has a finite degree")
    if max(degree, order) > MAX_BOUND:
        raise Unreadable(f"the limit on an audit's degree and order is {MAX_BOUND}")
    tables = Tables(degree, order)
    for record in reader.each("operator", name=TEXT, operator=TEXT):
        name = record["name"]
        require(_NAME.fullmatch(name), "a name is RI, then ASCII letters and digits")
        require(name not in tables.printed, "the name is not new")
        tables.printed[name] = tables.graph(record["operator"])
    relations = check_relations(reader, tables)
    expansions = check_expansions(reader, tables)

    completion = texts(reader.take("completion", operators=LIST)["operators"])
    basis = [*tables.printed, *completion]
    require(len(basis) == _size("linear", degree, order), "the completed list has the wrong length")
    invariants = map(tables.invariant, basis)
    require(independent(invariants, tables.budget), "the completed list is not independent")

    without_relation = [name for name in tables.printed if name not in relations]
    generators = check_generators(reader, tables, without_relation)
    lists = _check_independent(reader, tables)
    graphs = [[tables.graph(name) for name in names] for names in lists]
    counts = _check_counts(reader, degree, order, graphs)
    totals = {
        "operators": len(tables.printed),
        "relations": len(relations),
        "expansions": len(expansions),
        "independent": len(lists),
        "counts": len(counts),
    }
    end = reader.take("end", **dict.fromkeys(totals, WHOLE))
    require(end == {"type": "end", **totals}, "a record is missing: the totals are not these")
    source = header["source"]
    if len(source) > _SHOWN:
        source = source[:_SHOWN] + "..."
    return [
        f"These are findings on the tables as this file records them, from {source!r}.",
        _verdicts("relations", relations),
        _verdicts("expansions", expansions),
        f"The {len(tables.printed)} operators are independent, and {len(completion)} more make a "
        f"basis of {tables.scope}.",
        generators,
        *[f"These {len(n)} are functionally independent: {', '.join(n) or 'none'}." for n in lists],
        _verdicts("counts", counts),
    ]


def _check_independent(reader: Reader, tables: Tables) -> list[list[str]]:
    lists = []
    for record in reader.each("independent", operators=LIST, **MINOR):
        names = texts(record["operators"])
        require(len(names) < len(variables(tables.space)), "so many cannot be independent")
        graphs = [*map(tables.graph, names)]
        tables.budget.spend(_MINOR_STEPS)
        check_minor(record, tables.space, graphs, reader.tick, tables.budget)
        lists.append(names)
    return lists


def _size(kind: str, degree: int, order: int) -> int:
    space = jet(order)
    if kind == "linear":
        return sum(dimension(space, structure) for structure in structures(space, degree))
    if kind == "polynomial":
        return sum(family_size(space, weights) for weights in families(space, degree))
    require(kind == "functional", "the set is linear, polynomial or functional")
    return functional_bound(space, degree)


def _check_counts(
    reader: Reader, degree: int, order: int, lists: list[list[Graph]]
) -> dict[str, bool]:
    verdicts = {}
    for record in reader.each("count", **_COUNT):
        kind, n, k = record["set"], record["degree"], record["order"]
        require(1 <= n <= degree and 1 <= k <= order, "the count is out of bounds")
        require(record["correct"] == _size(kind, n, k), "the corrected count is wrong")
        reached = [len(_within(graphs, n, k)) for graphs in lists]
        require(kind != "functional" or record["correct"] in reached, "no set reaches this count")
        require(f"{kind}({n},{k})" not in verdicts, "the count is repeated")
        verdicts[f"{kind}({n},{k})"] = record["printed"] == record["correct"]
    return verdicts


def _within(graphs: list[Graph], degree: int, order: int) -> list[Graph]:
    return [graph for graph in graphs if len(graph.orders) <= degree and max(graph.orders) <= order]


def _verdicts(noun: str, verdicts: dict[str, bool]) -> str:
    false = [name for name, holds in verdicts.items() if not holds]
    return (
        f"Of the {len(verdicts)} {noun}, {len(verdicts) - len(false)} are right, and these are "
        f"false, with true corrections: {', '.join(false) or 'none'}."
    )
