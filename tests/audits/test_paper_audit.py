import re

import pytest
from oracles import differentiate

import rdialg
from rdialg import check, expand
from rdialg.paper import printed_tables


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    return rdialg.audit(out=tmp_path_factory.mktemp("audit") / "audit.jsonl")


def test_the_findings(found):
    assert (found.false_relations, found.false_expansions) == (["RI150"], ["RI106"])
    assert sum(row["printed"] == row["correct"] for row in found.counts) == 6
    assert len(found.completion) == 261 - 230
    lost = len(found.redundant) + len(found.redundant_once_complete)
    assert 96 - lost + len(found.lacking_generators) == 86
    assert found.functional_independent


def test_every_correction_holds(found):
    for formulas in (
        found.corrected_relations,
        found.corrected_expansions,
        found.redundant,
        found.redundant_once_complete,
    ):
        for name, formula in formulas.items():
            assert check(name, formula)
            assert name not in re.findall(r"RI\d+", formula)
    assert rdialg.independent(["S_L(4,4)", *found.completion]).linear_rank == 261


def test_sympy_confirms_the_false_expansion(found):
    true = differentiate(expand("RI106").operator)
    assert expand(printed_tables().expansions["RI106"]).to_sympy() != true
    assert expand(found.corrected_expansions["RI106"]).to_sympy() == true


def test_the_verdicts_follow_the_tables(found, monkeypatch):
    tables = printed_tables()
    edited = tables._replace(
        relations=tables.relations | found.corrected_relations | {"RI5": "2*RI1^2"},
        expansions=tables.expansions | found.corrected_expansions | {"RI1": "f20 - f02"},
    )
    monkeypatch.setattr("rdialg.audits.paper_audit.printed_tables", lambda: edited)
    other = rdialg.audit()
    assert (other.false_relations, other.false_expansions) == (["RI5"], ["RI1"])
    assert rdialg.verify(other.certificate)
