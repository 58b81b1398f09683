"""Whatever is printed reads back, in the same space, to an equal formula."""

import re
from pathlib import Path
from random import Random

import pytest
from printed_formulas import random_operators

from rdialg import Formula, expand, export, export_relations, invariant_set
from rdialg.invariants.formula import space_of
from rdialg.invariants.sets import as_invariants
from rdialg.notation.writing import latex_of, text_of
from rdialg.space import make_space

pytestmark = [
    pytest.mark.filterwarnings("error"),  # reading back has no cause for doubt
    pytest.mark.filterwarnings("ignore:.*no matrix form"),
]

FLOW = {"dimension": 3, "tensors": "S:S2,W:A2"}
SHADOWING = "I:S2,eps:A2,delta:S1,T:S2,H:S1,e:S1"
SETS = [
    ("polynomial(3,3)", {}),
    ("polynomial(3,2)", {"channels": 4}),
    ("linear(3,3)", {"group": "SL", "channels": 2}),
    ("polynomial(4,2)", {"dimension": 3, "channels": 2}),
    ("polynomial(6)", {"dimension": 3, "tensors": "S2,S1"}),
    ("polynomial(3)", {"tensors": "S2,H2,S1,S1"}),
    ("polynomial(6)", {"dimension": 3, "group": "O", "tensors": "S:H2,W:A2"}),
    ("polynomial(6)", {"dimension": 3, "group": "O", "tensors": "S:H2,W:A2", "covariants": "H2"}),
    ("linear(2)", {"dimension": 3, "tensors": "sigma:T2,a:PS1", "covariants": "T2"}),
    ("linear(2)", {"tensors": "A:T2,epsilon:S1", "covariants": "S1"}),
    ("linear(2)", {"tensors": SHADOWING, "covariants": "S2"}),
    ("polynomial(2)", {"dimension": 3, "tensors": SHADOWING, "covariants": "A2"}),
    ("polynomial(2)", {"dimension": 3, "tensors": "C:elasticity,d:piezo"}),
    ("polynomial(2)", {"tensors": "C:elasticity,X:T3", "covariants": "S1"}),
    ("polynomial(1)", {"dimension": 3, "tensors": "S:S2", "covariants": "elasticity"}),
    ("polynomial(2)", {"dimension": 3, "tensors": "S:S2,a:S1", "covariants": "piezo"}),
    ("polynomial(2,2)", {"dimension": 3, "field": "vector", "min_order": 0}),
    ("polynomial(2,2)", {"field": "vector", "min_order": 0, "covariants": "S1"}),
    ("polynomial(2,3)", {"covariants": "S2"}),
    ("polynomial(2,2)", {"dimension": 3, "channels": 2, "covariants": "S1"}),
    ("polynomial(3)", {"group": "SL", "tensors": "A:S2,a:S1", "covariants": "S2"}),
]
CASES = [(*case, notation) for case in SETS for notation in ("components", "index", "matrix")]
CASES += [("polynomial(3,4)", {}, "gauge"), ("polynomial(3,3)", {"group": "O"}, "gauge")]
each_case = pytest.mark.parametrize(
    ("name", "keywords", "notation"),
    CASES,
    ids=[f"{notation} {make_space(**keywords).flags}" for _, keywords, notation in CASES],
)


@each_case
def test_a_whole_file_reads_back(name, keywords, notation):
    members = invariant_set(name, **keywords)
    Path("list.txt").write_text(export(members, notation=notation), "utf-8")
    read = as_invariants(Path("list.txt"), make_space(**keywords), multiply_out=False)
    assert [each.name for each in read] == [member.name for member in members]
    assert read == tuple(members)


@each_case
def test_latex_reads_back(name, keywords, notation):
    members = invariant_set(name, **keywords)
    for member in Random(0).sample(list(members), min(8, len(members))):
        latex = expand(member, notation=notation).to_latex()
        assert Formula(latex, make_space(**keywords)) == member, latex


@pytest.mark.parametrize("notation", ["components", "index", "matrix"])
@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("covariants", [None, "S1", "H2", "T2"])
def test_random_formulas_read_back(covariants, dimension, notation):
    space = make_space(dimension, tensors="A:T2,a:S1,b:PS1", covariants=covariants)
    source = Random(dimension)
    ring = space.of_invariants()
    numbers = (Formula(operator, ring) for operator in random_operators(ring, 2, source, 3))
    numbers = (number for number in numbers if number != 0)
    values = (Formula(operator, space) for operator in random_operators(space, 2, source, 3))
    for _ in range(5):
        x, y = next(numbers), next(numbers)
        tree = (x**2 * next(values) / 3 - (1 + x) * next(values) / y)._tree
        for printed in (text_of(space, tree, notation), latex_of(space, tree, notation)):
            assert Formula(printed, space) == Formula(tree, space), printed


def test_a_latex_tables_cells_read_back():
    keywords = {"dimension": 3, "tensors": "sigma:S2,a:S1", "covariants": "S2"}
    members = invariant_set("polynomial", 3, **keywords)
    for notation in ("components", "index", "matrix"):
        document = export(members, "latex", notation=notation)
        rows = re.findall(r"(?m)^(.*)& \$(.*)\$ \\\\$", document)
        cells = "".join(cell if left == "& & & " else "\n" + cell for left, cell in rows)
        read = [Formula(cell, make_space(**keywords)) for cell in cells.strip().split("\n")]
        assert read == list(members)


def test_a_formula_may_be_called_as_a_constant_is():
    formulas = {"H": "phi11", "I": "phi12", "eps": "phi12^2", "K": "phi12*psi13", "D": "psi12^2"}
    for notation in ("index", "matrix"):
        Path("list.txt").write_text(export(formulas, notation=notation), "utf-8")
        assert as_invariants(Path("list.txt")) == as_invariants(formulas)


@pytest.mark.parametrize("notation", ["index", "matrix"])
def test_relations_are_checked(cli, notation):
    keywords = {"dimension": 3, "tensors": "S:S2,W:A2", "covariants": "S2"}
    Path("list.txt").write_text(
        export_relations("linear", 3, notation=notation, **keywords), "utf-8"
    )
    assert cli("check", "list.txt", *make_space(**keywords).flags.split()).status == 0


@pytest.mark.parametrize("notation", ["components", "index", "matrix"])
@pytest.mark.parametrize(
    ("formulas", "keywords"),
    [
        (["S:S", "J3", "von_mises", "principal_value_1", "principal_value_2(S^2)"], FLOW),
        (["S W", "S", "I", "S_ik S_kj", "det(S) W"], FLOW),
        (["lambda2", "q_criterion", "vorticity"], {"dimension": 3, "field": "vector"}),
        (["C_ijkl e_kl"], {"tensors": "C:elasticity,e:S2"}),
        ({"A": "eps*[psi12^2] + delta*[phi12*psi13]", "B": "Lww"}, {}),
    ],
)
def test_typed_formulas_read_back(formulas, keywords, notation):
    members = as_invariants(formulas, make_space(**keywords), multiply_out=False, infer=True)
    space = space_of(members)
    Path("list.txt").write_text(export(formulas, notation=notation, **keywords), "utf-8")
    assert as_invariants(Path("list.txt"), space, multiply_out=False) == members
    for member in members:
        assert Formula(expand(member, notation=notation).to_latex(), space) == member
