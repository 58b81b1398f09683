"""Whatever rdialg prints reads back, a whole table as a list's file too."""

import pytest

import rdialg
from rdialg.invariants.sets import as_invariants
from rdialg.space import make_space

pytestmark = pytest.mark.filterwarnings("error", "ignore:.* ha(s|ve) no ")

JOBS = [
    ({}, 3, 3),
    ({"channels": 4}, 2, 2),
    ({"dimension": 3}, 4, 2),
    ({"group": "SL", "covariants": "S1"}, 2, 3),
    ({"covariants": "S1"}, 2, 2),
    ({"dimension": 3, "covariants": "S2", "channels": 3, "group": "O"}, 2, 2),
    ({"dimension": 3, "tensors": "S2,S1"}, 6, None),
    ({"dimension": 3, "tensors": "S:H2,W:A2", "group": "O", "covariants": "H2"}, 5, None),
    ({"dimension": 3, "tensors": "sigma:S2,W:A2,a:PS1", "covariants": "S1"}, 3, None),
    ({"dimension": 3, "tensors": "I:T2,delta:S1,eps:S1", "covariants": "T2"}, 2, None),
    ({"dimension": 3, "tensors": "T:S2,H:A2,cross:S1,e:S1"}, 3, None),
    ({"tensors": "A:T2,a:S1", "covariants": "A2"}, 2, None),
    ({"tensors": "S2,A2,S1,S1", "group": "O"}, 3, None),
    ({"tensors": "C:elasticity,d:piezo"}, 2, None),
    ({"dimension": 3, "tensors": "a:S1,S:S2", "covariants": "piezo"}, 2, None),
    ({"dimension": 3, "tensors": "S:S2", "covariants": "elasticity"}, 1, None),
    ({"field": "vector", "min_order": 0, "covariants": "S1"}, 2, 2),
    ({"dimension": 3, "field": "vector"}, 2, 2),
]


@pytest.mark.parametrize("notation", ["components", "index", "matrix"])
@pytest.mark.parametrize(("keywords", "degree", "order"), JOBS, ids=str)
def test_a_set_reads_back(keywords, degree, order, notation, tmp_path):
    members = rdialg.invariant_set("polynomial", degree, order, **keywords)
    path = tmp_path / "list.txt"
    path.write_text(rdialg.export(members, notation=notation), encoding="utf-8")
    read = as_invariants(path, make_space(**keywords))
    assert [member.name for member in read] == [member.name for member in members]
    for member, again in zip(members, read, strict=True):
        assert again == member, member.name
        latex = rdialg.expand(member, notation=notation).to_latex()
        assert rdialg.expand(latex, **keywords) == member, latex


def test_eigenvalues_and_sympy_read_back():
    flow = {"dimension": 3, "field": "vector"}
    for text in ("lambda2", "principal_value_1(sym(DU))"):
        for notation in ("components", "matrix", "index"):
            formula = rdialg.expand(text, notation=notation, **flow)
            assert rdialg.expand(str(formula), **flow) == formula
            assert rdialg.expand(formula.to_latex(), **flow) == formula
    for text, kind in (("DU^2", "T2"), ("curl(U)", "S1")):
        formula = rdialg.expand(text, covariants=kind, **flow)
        assert rdialg.expand(formula.to_sympy(), covariants=kind, **flow) == formula
