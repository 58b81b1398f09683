"""Format 3 in the plane: what is written is proved, and forgeries are not."""

from itertools import product
from pathlib import Path
from random import Random

import pytest
from flint import fmpq_mat
from forging import Forgery

import rdialg
from rdialg.algebra.contraction import contract, contraction_plan
from rdialg.algebra.method import method_for
from rdialg.algebra.traceless import completion
from rdialg.algebra.weights.jacobian import jacobian_minor
from rdialg.certificate.records import minor_fields
from rdialg.operators.graph import as_structure, member_bounds, point_tensors
from rdialg.operators.search import graphs
from rdialg.space import make_space

GROUPS = ["SO", "O"]


def written(degree, **keywords):
    return Forgery(Path(rdialg.enumerate_invariants(degree, **keywords).certificate))


def labels(operator):
    return {
        "operator": operator.name,
        "degree": operator.degree,
        "order": operator.order,
        "structure": list(operator.structure),
        "parity": operator.parity,
    }


def total_of(record, header):
    """Return the field of the end record that counts a generator."""
    is_of_ring = header["covariants"] and "out" not in record["operator"]
    return "invariants" if is_of_ring else "polynomial"


@pytest.mark.parametrize("group", GROUPS)
@pytest.mark.parametrize(
    ("degree", "keywords"),
    [
        (5, {"tensors": "W:A2"}),
        (1, {"tensors": "PA2,A2,PS2"}),
        (4, {"tensors": "A:T2,a:S1"}),
        (4, {"tensors": "A:PT2,W:A2,b:PS1"}),
        (3, {"tensors": "piezo,elasticity"}),
        (3, {"field": "vector", "order": 2, "min_order": 0}),
        (3, {"tensors": "A2", "covariants": "T2"}),
        (4, {"tensors": "S:H2,W:A2", "covariants": "H2"}),
        (3, {"tensors": "A:T2,b:PS1", "covariants": "PT2"}),
        (1, {"tensors": "S2", "covariants": "S1"}),
        (3, {"order": 2, "covariants": "piezo"}),
        (2, {"field": "vector", "order": 2, "covariants": "PS1"}),
    ],
    ids=str,
)
def test_every_graph_is_proved(degree, keywords, group):
    verdict = written(degree, group=group, method="exhaustive", **keywords).verdict()
    assert verdict, verdict


@pytest.mark.parametrize("group", GROUPS)
@pytest.mark.parametrize(
    ("degree", "keywords"),
    [
        ("all", {"tensors": "T4"}),
        ("all", {"tensors": "T2,PT2,S1,PS1,PH3"}),
        ("all", {"field": "vector", "order": 3, "min_order": 0}),
        ("all", {"order": 4, "covariants": "T4"}),
        ("all", {"order": 2, "channels": 2, "covariants": "S12"}),
        ("all", {"tensors": "T2,T2,S1,PS1", "covariants": "T2"}),
        ("all", {"tensors": "H4,H6,A2", "covariants": "S3"}),
        ("all", {"tensors": "S1,H5,PH5", "covariants": "PS1"}),
        (5, {"tensors": "T2,H3,PS1,S1", "covariants": "T3", "method": "direct"}),
    ],
    ids=str,
)
def test_the_generators_are_proved(degree, keywords, group):
    found = rdialg.enumerate_invariants(degree, group=group, **keywords)
    verdict = rdialg.verify(found.certificate)
    assert verdict, verdict
    assert ("No higher degree" in " ".join(verdict.statements)) == (degree == "all")
    ring = {key: value for key, value in keywords.items() if key not in ("covariants", "method")}
    if "covariants" in keywords:
        alone = rdialg.enumerate_invariants(degree, group=group, linear=False, **ring)
        assert found.invariants == alone.polynomial


@pytest.mark.parametrize(
    "keywords",
    [{"tensors": "T2,PS1,PS4,PH3"}, {"field": "vector", "order": 3}, {"tensors": "PA2,a:S1"}],
    ids=str,
)
def test_the_gauge_identities_are_proved(keywords):
    verdict = written(3, linear=False, gauge=True, **keywords).verdict()
    assert verdict, verdict
    assert "gauge derivatives" in verdict.statements[-1]


@pytest.mark.parametrize("group", GROUPS)
@pytest.mark.parametrize("covariants", [None, "T2", "S1"])
def test_a_generator_left_out_or_repeated(group, covariants):
    forgery = written("all", group=group, tensors="A:T2,B:H2,a:S1,b:PS1", covariants=covariants)
    for record in forgery.all("generator"):
        total = total_of(record, forgery[0])
        shorter, longer = Forgery(forgery), Forgery(forgery)
        shorter.drop(record)
        shorter[-1] = forgery[-1] | {total: forgery[-1][total] - 1}
        shorter.refuted("is missing")
        longer.add_after(record)
        longer[-1] = forgery[-1] | {total: forgery[-1][total] + 1}
        longer.refuted("redundant")


@pytest.mark.parametrize("group", GROUPS)
def test_no_other_member_of_the_linear_set_can_be_added(group):
    keywords = {"group": group, "tensors": "A:T2,b:PS1", "covariants": "T2"}
    members = written(3, method="direct", **keywords).all("linear")
    forgery = written(3, linear=False, **keywords)
    forgery[-1]["polynomial"] += 1
    products = [member for member in members if len(member.pop("product")) > 1]
    assert len(products) > 10
    for member in products:
        longer = Forgery(forgery)
        longer.insert(-1, member | {"type": "generator"})
        longer.refuted("redundant")


@pytest.mark.parametrize("group", GROUPS)
@pytest.mark.parametrize("covariants", [None, "T2", "PS1"])
def test_a_graph_that_passes_for_a_generator_is_one(group, covariants):
    """Each graph of a generator's structure takes its place, and is judged by values too."""
    keywords = {"group": group, "tensors": "A:T2,P:PS2,a:S1", "covariants": covariants}
    space, degree = make_space(**keywords), 3
    forgery = written(degree, linear=False, **keywords)
    method, source = method_for(space), Random(0)
    variables = space.variables(space.tensors_within(2) + space.marked_tensors)
    jets = [completion({v: source.randint(-99, 99) for v in variables}) for _ in range(12)]

    def values(operator):
        return [contract(contraction_plan(operator, 2), jet) for jet in jets]

    verdicts = set()
    for generator in method.generators(degree, 2):
        if generator.name in forgery.names("functional"):
            continue
        record = forgery.first("generator", operator=generator.name)
        structure = as_structure(point_tensors(generator))
        members = [member for member, _ in method.linear_members(structure)]
        others = [values(member) for member in members if member != generator]
        every = graphs(space, structure)
        for graph in source.sample(every, min(len(every), 8)):
            record.update(labels(graph))
            proved = bool(forgery.verdict())
            verdicts.add(proved)
            assert not proved or fmpq_mat([*others, values(graph)]).rank() == len(members), graph
        record.update(labels(generator))
    assert verdicts == {True, False}


@pytest.mark.parametrize("group", GROUPS)
def test_a_changed_kind_of_value(group):
    kinds = [None, "S1", "PS1", "S2", "PS2", "H2", "PH2", "A2", "PA2", "T2", "PT2", "S3", "piezo"]
    for kind in kinds:
        forgery = written("all", group=group, tensors="A:T2,a:S1", covariants=kind)
        for other in kinds:
            forgery[0]["covariants"] = other
            assert forgery.verdict().status == ("proved" if other == kind else "refuted"), other


@pytest.mark.parametrize("group", GROUPS)
@pytest.mark.parametrize("covariants", [None, "S1"])
def test_a_changed_kind_of_tensor(group, covariants):
    kinds = ["S2", "PS2", "H2", "PH2", "A2", "PA2", "T2", "PT2"]
    for kind in kinds:
        forgery = written("all", group=group, tensors=f"X:{kind},a:S1", covariants=covariants)
        for other, vector in product(kinds, ["S1", "PS1"]):
            forgery[0]["tensors"] = [f"X:{other}", f"a:{vector}"]
            # A vector that only ever stands in pairs has the same invariants as a pseudo-vector.
            is_true = other == kind and (vector == "S1" or covariants is None)
            assert forgery.verdict().status == ("proved" if is_true else "refuted"), other


@pytest.mark.parametrize(
    ("keywords", "changes"),
    [
        ({"field": "vector", "order": 2}, [{"field": "scalar"}, {"min_order": 0}, {"order": 3}]),
        ({"tensors": "T2,S1", "group": "O"}, [{"group": "SO"}, {"degree": 4}, {"degree": "all"}]),
        ({"order": 3, "covariants": "S1"}, [{"group": "O"}, {"degree": 4}, {"degree": 2}]),
        ({"order": 3, "covariants": "S1"}, [{"degree": "all"}, {"identities": True}]),
        ({"tensors": "H2", "covariants": "H8"}, [{"degree": 4}, {"degree": "all"}]),
    ],
    ids=str,
)
def test_a_changed_claim(keywords, changes):
    forgery = written(3, linear=False, **keywords)
    header = forgery[0]
    for change in changes:
        forgery[0] = header | change
        assert forgery.verdict().status == "refuted", change


@pytest.mark.parametrize("group", GROUPS)
def test_the_covariants_functional_set_is_independent_and_maximal(group):
    keywords = {"group": group, "tensors": "A:T2,a:S1", "covariants": "T2"}
    space = make_space(**keywords)
    forgery = written("all", **keywords)
    members = method_for(space).functional(9, 2)
    assert len(members) == 4

    shorter = Forgery(forgery)
    shorter.drop(forgery.all("functional")[-1])
    minor = minor_fields(jacobian_minor(space, members[:-1], 2))
    shorter[shorter.index(forgery.first("jacobian"))] = {"type": "jacobian", **minor}
    shorter[-1] = forgery[-1] | {"functional": 3}
    shorter.refuted("is not shown to have its 4")

    invariant = method_for(space.of_invariants()).generators(2, 2)[0]
    assert member_bounds(invariant) == (1, 2)
    forgery.first("functional").update(labels(invariant))
    forgery.refuted("the minor is zero")
    forgery.first("jacobian")["columns"][0] = 1  # the trace, by which the invariant does change
    forgery.refuted("each column of the minor is a marked variable")


def test_the_sign_and_the_multiple_of_every_relation_count():
    forgery = written(3, tensors="S:S2,W:A2", covariants="T2", group="O", method="exhaustive")
    related = [record for record in forgery.all("graph") if record["equals"]]
    assert len(related) > 10
    for record, coefficient in product(related, ["{}0", "-{}"]):
        term = record["equals"][0]
        right = term[0]
        term[0] = coefficient.format(right).replace("--", "")
        forgery.refuted("the relation is false", at=record)
        term[0] = right


@pytest.mark.parametrize(
    "keywords", [{"tensors": "A2,PS1"}, {"tensors": "A2,S2", "covariants": "A2"}]
)
@pytest.mark.parametrize("group", GROUPS)
def test_every_graph_is_needed(group, keywords):
    forgery = written(3, group=group, method="exhaustive", **keywords)
    for record in Random(0).sample(forgery.all("graph"), 3):
        shorter = Forgery(forgery)
        shorter.drop(record)
        shorter.refuted("is missing")


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("phi11(W)", "skew point has a loop"),
        ("psi11(S)", "only a skew point"),
        ("phi12^2(out,out)", "at most one marked point"),
        ("phi12^2(S,W)", "is zero"),
        ("phi12*phi13*phi23(H,W,W)", "a traceless one has a loop"),
        ("phi11*phi22(S,S)", "a product with a scalar"),
        ("phi12^2*phi34^2(H,H,S,S)", "not connected"),
        ("psi11(W)", "under O an operator has no psi"),
    ],
)
def test_a_graph_that_shows_no_generator(name, reason):
    forgery = written("all", tensors="S:S2,W:A2,H:H2", covariants="S2", group="O")
    if name == "psi11(S)":
        forgery = written("all", tensors="S:S2")
    forgery.all("generator")[-1]["operator"] = name
    forgery.refuted(reason)
