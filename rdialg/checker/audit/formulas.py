"""The printed relations and expansions: each is right, or is false and has a true correction."""

from collections.abc import Callable
from graphlib import CycleError, TopologicalSorter

from ..faults import Refuted, require
from ..fields import FLAG, LIST, NULL, TEXT, Record, texts
from ..plane.variables import variables
from ..polynomials import Polynomial, equal, evaluate, read_formula
from ..reading import Reader
from .tables import Key, Tables

_FORMULA = {"name": TEXT, "using": LIST, "printed": LIST, "holds": FLAG, "correct": LIST + NULL}


def check_relations(reader: Reader, tables: Tables) -> dict[str, bool]:
    """Return whether each printed relation holds."""
    verdicts: dict[str, bool] = {}
    uses: dict[Key, set[Key]] = {}
    for record in reader.each("relation", **_FORMULA):
        name = _new_name(record, tables, verdicts)
        used = {tables.key(factor) for factor in dict.fromkeys(texts(record["using"]))}
        uses[tables.key(name)] = used
        require(tables.key(name) not in used, "the relation is circular: it uses its own invariant")
        verdicts[name] = _check_formula(record, tables, tables.invariant(name), tables.invariant)
    try:
        TopologicalSorter(uses).prepare()
    except CycleError:
        raise Refuted("the relations are circular: some rest on each other") from None
    return verdicts


def check_expansions(reader: Reader, tables: Tables) -> dict[str, bool]:
    """Return whether each printed expansion holds."""
    # In Cartesian expansions the prime of u(k, w) stands for f_pq, with p + q = k and p − q = w.
    derivatives = {
        f"f{(k + w) // 2}{(k - w) // 2}": {prime: 1}
        for (k, _, w), prime in variables(tables.space).items()
    }
    verdicts: dict[str, bool] = {}
    for record in reader.each("expansion", **_FORMULA):
        name = _new_name(record, tables, verdicts)
        known = derivatives.keys() >= set(texts(record["using"]))
        require(known, "an expansion uses something that is not a derivative within the order")
        truth = tables.invariant(name, cartesian=True)
        verdicts[name] = _check_formula(record, tables, truth, derivatives.__getitem__)
    return verdicts


def _new_name(record: Record, tables: Tables, verdicts: dict[str, bool]) -> str:
    name: str = record["name"]
    require(name in tables.printed and name not in verdicts, "the name is unknown or repeated")
    return name


def _check_formula(
    record: Record, tables: Tables, truth: Polynomial, factor: Callable[[str], Polynomial]
) -> bool:
    def is_true(field: str) -> bool:
        formula = read_formula(record[field], record["using"])
        return equal(evaluate(formula, factor, tables.budget), (truth, 1))

    holds = is_true("printed")
    require(holds == record["holds"], "the verdict is wrong")
    require((record["correct"] is None) == holds, "just the false formulas are corrected")
    require(holds or is_true("correct"), "the correction is false")
    return holds
