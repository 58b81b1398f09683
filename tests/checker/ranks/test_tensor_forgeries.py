"""Forged certificates of format 3 by ranks, each with its totals and indices put right."""

import re
from fractions import Fraction
from pathlib import Path

import pytest
from checker.whole_tensors import checker_space
from forging import Forgery

import rdialg

pytestmark = pytest.mark.filterwarnings("ignore:up to degree")

STRAIN_AND_SPIN = {"group": "O", "tensors": "S:H2,W:A2"}


def written(degree, method="direct", **keywords):
    made = rdialg.enumerate_invariants(degree, dimension=3, method=method, **keywords)
    records = Forgery(Path(made.certificate))
    assert records.verdict()
    return records


@pytest.fixture
def pope():
    return written(6, covariants="H2", **STRAIN_AND_SPIN)


@pytest.fixture
def graphs():
    return written(3, "exhaustive", tensors="S:S2,W:A2", covariants="S2")


def place(records, record):
    """Records that are equal, such as empty lists of products, are told apart by identity."""
    return next(at for at, own in enumerate(records) if own is record)


def labels(name, *space):
    graph = checker_space(3, *space).read_graph(name)
    sizes = {"degree": len(graph.orders), "order": max(graph.orders), "structure": graph.structure}
    return {"operator": name, **sizes, "parity": "odd" if graph.is_odd else "even"}


def shift_indices(records, first, change):
    for record in records.all("products"):
        record["products"] = [
            [index + change if index >= first else index for index in product]
            for product in record["products"]
        ]


def test_popes_ten_are_stated_in_words(pope):
    text = " ".join(pope.verdict().statements)
    assert "covariants with values in H2" in text
    assert "The 6 generators of the ring" in text
    assert "The 10 members of the polynomial set, with polynomial invariants as coeff" in text
    assert "The 5 members of the functional set are linearly independent" in text


@pytest.mark.parametrize(
    "changes",
    [
        *[{"covariants": kind} for kind in ("S2", "A2", "PH2", "T2", "H3", "S1", None)],
        *[
            {"tensors": tensors.split(",")}
            for tensors in ("S:S2,W:A2", "S:H2,W:H2", "S:PH2,W:A2", "S:H2,W:PA2", "S:H2,W:T2")
        ],
        *[{"tensors": tensors.split(",")} for tensors in ("W:H2,S:A2", "S:H2,V:A2", "H2,A2")],
        {"tensors": ["S:H2", "W:A2", "a:S1"], "channels": 3},
        {"tensors": [], "channels": 1, "field": "vector", "order": 1},
        {"degree": 7},
        {"degree": 5},
        {"degree": "all", "linear": False},
        {"dimension": 2},
    ],
    ids=str,
)
def test_a_changed_header(pope, changes):
    pope[0].update(changes)
    assert pope.verdict().status == "refuted"


@pytest.mark.parametrize(
    "changes",
    [{"field": "scalar"}, {"min_order": 0}, {"min_order": 2}, {"order": 1}, {"group": "SO"}],
    ids=str,
)
def test_a_changed_field(changes):
    records = written(3, order=2, field="vector", group="O")
    records[0].update(changes)
    assert records.verdict().status == "refuted"


def test_a_pseudo_flag_changes_the_parity_under_rotations_too():
    records = written(3, tensors="S:S2")
    records[0]["tensors"] = ["S:PS2"]
    records.refuted("parity", records[1])


def test_a_pseudo_scalar_is_no_generator_under_reflections():
    records = written(2, tensors="S:PS2", group="O")
    assert "phi11*phi22(S,S)" in records.names("generator")
    records.insert(1, {"type": "generator", **labels("phi11(S)", "SO", "S:PS2")})
    records[-1]["polynomial"] += 1
    records.refuted("each scalar already has its generator", records[1])


def test_any_generator_left_out(pope):
    for number in range(16):
        records = Forgery([dict(record) for record in pope])
        left_out = records.all("generator")[number]
        records.drop(left_out, *records.all("functional"))
        records.first("rank")["maximal"] = False
        records[-1]["invariants" if number < 6 else "polynomial"] -= 1
        records[-1]["functional"] = 0
        shift_indices(records, number + 1, -1)
        records.refuted("but its products and generators are")


def test_a_generator_replaced_by_a_product_that_is_there_already(pope):
    last = pope.all("generator")[-1]
    products = pope[place(pope, last) + 1]
    assert products["products"]
    pope.drop(last)
    del pope[place(pope, products) + 1 : place(pope, pope.first("functional"))]
    products["products"].append(products["products"][0])
    pope.refuted("not shown to be independent", products)


def test_the_identity_left_out():
    records = written(1, tensors="a:S1", covariants="S2")
    records.drop(*[record for record in records if record.get("operator") == "phi11(out)"])
    records.refuted("where the 'generator' record should be")


@pytest.mark.parametrize(
    ("name", "harmonics", "total"),
    [
        ("phi12^2*phi34^2(W,W,W,W)", [[2, 1, 1]] * 4, "invariants"),
        ("phi12^2*phi34^2(S,S,S,out)", [[2, 2, 0]] * 3 + [[2, 2, 10_000]], "polynomial"),
        # The ring's factor is the longer one here.
        (
            "phi12*phi13*phi23*phi45^2(S,S,S,S,out)",
            [[2, 2, 0]] * 4 + [[2, 2, 10_000]],
            "polynomial",
        ),
        # Cayley and Hamilton make this connected graph a product.
        ("phi12*phi14*phi23*phi34(S,S,S,out)", [[2, 2, 0]] * 3 + [[2, 2, 10_000]], "polynomial"),
    ],
)
def test_a_product_passed_off_as_a_generator(pope, name, harmonics, total):
    at = place(pope, pope.first("shape", harmonics=harmonics)) + 1
    products = pope[at]
    names = pope.names("generator")
    shift_indices(pope, len(Forgery(pope[:at]).all("generator")), 1)
    pope.insert(at, {"type": "generator", **labels(name, "O", "S:H2,W:A2", "H2")})
    pope[-1][total] += 1
    if len(products["products"]) > 1:
        cubic = names.index("phi12*phi13*phi23(S,S,S)")
        products["products"] = [each for each in products["products"] if cubic not in each]
    else:
        products["products"] = []
    pope.refuted("can be left out", products)


def test_a_marked_generator_with_a_second_marked_point(pope):
    record = pope.first("generator", operator="phi12^2(S,out)")
    record["operator"] = "phi12^2(out,out)"
    pope.refuted("at most one marked point", record)


def test_a_product_of_two_marked_generators(pope):
    at = place(pope, pope.first("shape", harmonics=[[2, 2, 0]] * 3 + [[2, 2, 10_000]])) + 1
    marked = pope.names("generator").index("phi12^2(S,out)")
    pope[at]["products"] = [[marked, marked]]
    pope.refuted("a product is not of", pope[at])


@pytest.mark.parametrize("total", ["linear", "polynomial", "functional", "invariants"])
def test_a_wrong_total(pope, total):
    pope[-1][total] += 1
    pope.refuted(f"the total '{total}'")


def test_the_total_of_the_ring_stands_just_with_covariants(pope):
    del pope[-1]["invariants"]
    pope.refuted("has just the fields")
    records = written(2, **STRAIN_AND_SPIN)
    records[-1]["invariants"] = records[-1]["polynomial"]
    records.refuted("has just the fields")


def test_an_invariant_in_the_modules_functional_set(pope):
    record = pope.first("functional")
    record.update(pope.first("generator"), type="functional")
    pope.refuted("it is not a generator", record)


def test_a_functional_set_too_large_or_too_small(pope):
    extra = pope.all("generator")[-1] | {"type": "functional"}
    pope.insert(-2, extra)
    pope.refuted("no more than 5 covariants are independent", extra)
    pope.drop(extra, pope.first("functional"))
    pope[-1]["functional"] = 4
    pope.refuted("not shown to be maximal")
    pope.first("rank")["maximal"] = False
    assert "not claimed that they are maximal" in pope.verdict().statements[-1]


def test_values_that_are_dependent_though_their_operators_are_independent_functions():
    # Each of these three vectors is at right angles to a.
    records = written(2, tensors="a:S1,b:S1,c:S1,d:S1", covariants="S1")
    crossed = [r for r in records.all("generator") if r["operator"].startswith("psi123(a,")]
    crossed = [r | {"type": "functional"} for r in crossed if "out" in r["operator"]]
    assert len(crossed) == 3
    rest = [record for record in records if record["type"] != "functional"]
    Forgery(rest[:-2] + crossed + rest[-2:]).refuted("not shown to be independent")


@pytest.mark.parametrize("factor", [-1, 2, Fraction(1, 2)])
def test_a_relation_with_skew_points_times_a_number(graphs, factor):
    relations = [r for r in graphs.all("graph") if r["equals"] and "W" in r["operator"]]
    assert len(relations) > 12
    for record in relations[:: len(relations) // 6]:
        true = record["equals"]
        record["equals"] = [[str(factor * Fraction(value)), index] for value, index in true]
        graphs.refuted("the relation is false", record)
        record["equals"] = true


def test_a_graph_that_is_zero_or_repeats_a_skew_point_left_out(graphs):
    zero = graphs.first("graph", operator="phi12^2(W,out)")
    repeating = next(r for r in graphs.all("graph") if re.search(r"psi.?(.)\1", r["operator"]))
    for record in zero, repeating:
        records = Forgery([dict(own) for own in graphs if own is not record])
        records[-1]["graphs"] -= 1
        records.refuted("numbered graphs")


def test_a_graph_twice_with_its_skew_point_transposed(graphs):
    record = graphs.first("graph", operator="phi12^2(W,out)")
    graphs.add_after(record, operator="phi12^2(out,W)")
    graphs.refuted("listed twice")


def test_the_rings_structure_among_the_modules(graphs):
    first = graphs.first("structure")
    graphs.insert(place(graphs, first), first | {"channels": [0]})
    graphs.refuted("is missing")
