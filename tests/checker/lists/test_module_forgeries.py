"""Forged audits of format 3: skew and pseudo parts, and covariants over their ring."""

import copy
from pathlib import Path

import pytest
from forging import Forgery

import rdialg
from rdialg.algebra.hilbert import hilbert_series
from rdialg.checker.budget import Budget
from rdialg.checker.claim import read_space
from rdialg.checker.lists.dimensions import dimension
from rdialg.space import make_space

STRAIN = {"dimension": 3, "group": "O", "tensors": "S:H2,W:A2", "covariants": "H2"}
# The first three are needed, the fourth is tr(S²)/2 times the first, and W² is lacking.
TENSORS = {
    "S": "phi12^2(S,out)",
    "SS": "phi12*phi13*phi23(S,S,out)",
    "SW": "phi12*phi13*phi23(S,W,out)",
    "SSS": "phi12*phi13*phi24*phi34(S,S,S,out)",
}
SPIN = {"dimension": 3, "group": "O", "tensors": "W:A2,a:S1,b:PS1"}
SCALARS = {"WW": "phi12^2(W,W)", "Wb": "psi112(W,b)", "Wa": "psi112(W,a)"}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lists")
    return {
        name: Forgery(Path(rdialg.audit(formulas, out=folder / name, **keywords).certificate))
        for name, formulas, keywords in [
            ("module", TENSORS, STRAIN | {"degree": 2}),
            ("spin", SCALARS, SPIN),
        ]
    }


@pytest.fixture
def module(written):
    return copy.deepcopy(written["module"])


@pytest.fixture
def spin(written):
    return copy.deepcopy(written["spin"])


def section(forgery, first, last):
    """Return the places from the first record of a type up to the first of another."""
    types = [record["type"] for record in forgery]
    return slice(types.index(first), types.index(last))


def test_the_verdict(module):
    assert module.verdict().statements[2:11] == [
        "Not covariant under O(3): none.",
        "The polynomials' linear rank is 4.",
        "Their functional rank, which is the rank of the tensors' values at a general point, is 3.",
        "The fewest generators of the rotation and reflection invariants in three dimensions of "
        "degree at most 2 of the tensors S:H2, W:A2: 2.",
        "A combination of covariants may have any polynomial invariants as coefficients.",
        'Covariants that are combinations of the remaining ones: 1 (4 "SSS").',
        "None of the remaining 3 is a combination of the rest of them.",
        "Lacking generators of the rotation and reflection covariants with values in H2 in three "
        "dimensions of degree at most 2 of the tensors S:H2, W:A2: 1 (phi12*phi13*phi23(W,W,out)).",
        "With the list's covariants they give, as combinations, all of those, and no fewer would.",
    ]


def test_odd_formulas_are_found_by_the_checker(spin):
    statements = spin.verdict().statements
    assert 'Not invariant under O(3): 1 (3 "Wa").' in statements
    assert 'Odd, so that a mirror changes their sign: 1 (3 "Wa").' in statements


@pytest.mark.parametrize(
    ("kind", "reason"),
    [
        ("PH2", "not invariant"),
        ("S2", "not all listed"),
        ("A2", "not free"),
        ("T2", "not all listed"),
        ("S1", "not of the space"),
        (None, "not of the space"),
    ],
)
def test_a_changed_kind_of_value(module, kind, reason):
    module[0]["covariants"] = kind
    module.refuted(reason)


def test_a_changed_kind_with_its_variables(module):
    module[0]["covariants"] = "S2"
    components = module.first("variables")["components"]
    components.append([10_000, 0, 0, 2])
    module.refuted("not invariant", module.first("formula"))


@pytest.mark.parametrize(
    ("tensors", "reason"),
    [
        (["W:A2", "a:S1", "b:S1"], "not invariant"),
        (["W:A2", "a:PS1", "b:PS1"], "is invariant"),
        (["W:PA2", "a:S1", "b:PS1"], "not invariant"),
        (["W:S2", "a:S1", "b:PS1"], "not all listed"),
    ],
)
def test_a_changed_kind_of_tensor(spin, tensors, reason):
    spin[0]["tensors"] = tensors
    spin.refuted(reason)


def test_a_skew_matrix_has_no_diagonal(spin):
    spin.first("variables")["components"].append([0, 2, 0, 0])
    spin.refuted("not free")


@pytest.mark.parametrize("marked_factors", [0, 2])
def test_a_formula_that_is_not_linear_in_the_marked_tensor(module, marked_factors):
    marked = len(module.first("variables")["components"]) - 1
    module.first("terms")["terms"].append(["1", *[marked] * marked_factors])
    module.refuted("one marked variable")


def test_the_ring_is_not_optional(module):
    del module[section(module, "ring", "basis")]
    assert module.verdict().status == "refuted"


def test_a_generator_of_the_ring_left_out(module):
    """Without tr(S²), the cube would pass for needed."""
    module.drop(module.first("generator", operator="phi12^2(S,S)"))
    assert module.verdict().status == "refuted"


def test_a_ring_without_its_spans(module):
    del module[section(module, "generator", "basis")]
    module.refuted("no record spans")


def test_a_ring_with_a_spare_generator(module):
    last = module.all("generator")[-1]
    module.add_after(last, operator="phi12^2(S,S)")
    module[-1]["invariants"] += 1
    assert module.verdict().status == "refuted"


def test_a_covariant_among_the_rings_generators(module):
    module.first("generator")["operator"] = "phi12^2(S,out)"
    module.refuted("not the name of a tensor")


def test_a_ring_below_the_headers_bounds(module):
    module.first("ring")["degree"] = 1
    module.refuted("at least the header's")


def test_a_test_beyond_the_rings_bounds(monkeypatch):
    """A ring cut at degree 1 has no generator, and then tests do exist for a redundant cube."""
    monkeypatch.setattr(
        "rdialg.audits.list_audit.coefficient_bounds", lambda _, own, sought: sought
    )
    listed = {name: TENSORS[name] for name in ("S", "SSS")}
    honest = rdialg.audit(listed, degree=1, **STRAIN)
    assert (honest.redundant, honest.undecided) == ({}, ["SSS"])
    monkeypatch.setattr("rdialg.lists.generation.Coefficients.suffice_for", lambda *_: True)
    with pytest.raises(rdialg.RdialgError, match=r"refutes.*not within the bounds"):
        rdialg.audit(listed, degree=1, **STRAIN)


def test_a_redundant_tensor_called_needed(module):
    record = module.first("redundant")
    module.drop(record)
    module[-1]["redundant"] = 0
    module.first("independent")["maximal"] = False
    assert any("Undecided" in line and "SSS" in line for line in module.verdict().statements)
    components = module.first("variables")["components"]
    entry, marked = components.index([0, 1, 1, 0]), components.index([10_000, 1, 1, 0])
    claim = {"type": "needed", "members": [3], "monomials": [[entry] * 3 + [marked]], "prime": "7"}
    at = module.index(module.first("independent"))
    module[at:at] = [claim, {"type": "test", "weights": ["1"]}]
    module.refuted("not 0 on a product")


def test_a_product_of_two_covariants(module):
    module.first("redundant")["terms"].append(["1", 0, 0])
    module.refuted("but one are the ring's generators")


def test_a_span_of_invariants_alone(module):
    module.all("span")[-1]["products"][0] = [len(TENSORS)]
    module.refuted("but one are the ring's generators")


def test_a_lacking_tensor_left_out(module):
    start = section(module, "lacking", "end").start
    member = len(TENSORS) + len(module.all("generator"))
    spans = [r for r in module[start:] if r["type"] == "span" and [member] not in r["products"]]
    module[start:-1] = spans
    module[-1]["lacking"] = 0
    module.refuted("no record spans")


def test_a_lacking_operator_without_a_marked_point(module):
    module.first("lacking")["operator"] = "phi12^2(W,W)"
    module.refuted("one marked point")


def test_the_rank_is_that_of_the_values(module):
    """As polynomials the four are functionally independent, but the cube is parallel to S."""
    module.first("independent")["members"] = [0, 1, 2, 3]
    module[-1]["functional_rank"] = 4
    module.refuted("not independent")


def test_a_rank_too_low(module):
    module.first("independent")["members"] = [0, 1]
    module[-1]["functional_rank"] = 2
    module.refuted("no higher")


def test_no_equation_among_covariants(module):
    at = module.index(module.first("independent")) + 1
    module.insert(at, {"type": "equation", "member": 3, "terms": [["1", 3]]})
    module.refuted("no equation")


def test_the_total_of_invariants(module):
    module[-1]["invariants"] += 1
    module.refuted("'invariants'")


def test_all_degrees_are_never_claimed(module):
    module[0]["degree"] = "all"
    module.refuted("finite degree")


@pytest.mark.parametrize("geometry", [(2, "SO"), (2, "O"), (3, "SO"), (3, "O")])
@pytest.mark.parametrize(
    "keywords",
    [
        {"tensors": "A2,PS2,S1"},
        {"tensors": "PA2,piezo"},
        {"tensors": "T2,PS1", "covariants": "PT2"},
        {"field": "vector", "covariants": "A2"},
    ],
)
def test_dimensions_agree_with_the_hilbert_series(geometry, keywords):
    space = make_space(*geometry, **keywords)
    order = max(map(space.listed_order, range(len(space.tensors))), default=2)
    header = space._asdict() | {"version": 3, "tensors": list(space.tensors)}
    own = read_space(header, order)
    found = sum(dimension(own, tuple(sorted(each)), Budget()) for each in own.structures(3))
    series = hilbert_series(space, 3, order)[space.lowest_degree :]
    assert found == sum(even + odd for even, odd in series)
