"""Format 3's header, parts and operators are those of docs/proofs/kinds.md."""

import json
from pathlib import Path
from random import Random

import numpy as np
import pytest
from checker import whole_tensors as whole
from checker.whole_tensors import checker_space
from flint import fmpz_mat
from forging import Forgery

import rdialg
from rdialg.algebra.parts import in_entries
from rdialg.checker import kinds, words
from rdialg.checker.claim import describe
from rdialg.checker.faults import Refuted
from rdialg.operators import words as their_words
from rdialg.operators.graph import Operator
from rdialg.space import make_space

pytestmark = pytest.mark.filterwarnings("ignore:up to degree")


def spelled(part):
    return f"{'P' if part.is_pseudo else ''}{part.symmetry}{part.order}"


def test_the_page_has_ten_rows():
    assert len(whole.DEFINITIONS) == 10


@pytest.mark.parametrize(("dimension", "kind"), whole.DEFINITIONS)
def test_the_parts_lose_nothing(dimension, kind):
    tensors, blocks = whole.basis(kind, dimension), []
    for own, definition in whole.DEFINITIONS[dimension, kind]:
        # An orthogonal projection keeps just the products with the tensors of the part's kind.
        images = np.array([whole.contracted(tensor, definition).ravel() for tensor in tensors])
        blocks.append(images @ whole.basis(own, dimension).reshape(-1, images.shape[1]).T)
    matrix = np.hstack(blocks)
    assert matrix.shape == (len(tensors), len(tensors))
    assert fmpz_mat(matrix.tolist()).det() != 0


@pytest.mark.parametrize("prefix", ["", "P"])
@pytest.mark.parametrize(("dimension", "kind"), whole.DEFINITIONS)
def test_the_parts_move_as_the_checker_takes_them_to(dimension, kind, prefix):
    source, kind = np.random.default_rng(0), prefix + kind
    tensor = whole.random_tensor(kind, dimension, source)
    own_kinds = map(spelled, kinds.parts_of("X", kind, dimension))
    parts = list(zip(whole.parts(tensor, kind), own_kinds, strict=True))
    motion = np.linalg.qr(source.normal(size=(dimension, dimension)))[0]
    for each in motion, motion[::-1]:  # one is a rotation, and the other is not
        found = whole.parts(whole.moved(tensor, kind, each), kind)
        for image, (part, own) in zip(found, parts, strict=True):
            assert np.allclose(image, whole.moved(part, own, each))
            assert np.allclose(part, whole.projected(part, own))


@pytest.mark.parametrize(("dimension", "kind"), whole.DEFINITIONS)
def test_the_page_has_the_parts_that_rdialg_computes(dimension, kind):
    space = make_space(dimension, tensors=f"X:{kind}")
    tensor = whole.random_tensor(kind, dimension, np.random.default_rng(1))
    for own, part in zip(space.tensors_within(4), whole.parts(tensor, kind), strict=True):
        for variable in space.components(own):
            terms = in_entries(space.wholes(4)[0], variable).items()
            axes = tuple(np.repeat(range(dimension), variable[1:]))
            assert part[axes] == pytest.approx(sum(c * tensor[entry] for entry, c in terms))


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize(
    "keywords",
    [
        {"tensors": "S2,A2,PH3,T2,x:PT3,T4,Ppiezo,C:elasticity", "covariants": "PT4"},
        {"field": "vector", "min_order": 0, "order": 7, "covariants": "T2"},
        {"field": "vector", "min_order": 3, "order": 4, "covariants": "H2"},
    ],
)
def test_the_numbers_names_and_kinds_are_the_writers(dimension, keywords):
    space = checker_space(dimension, **keywords)
    theirs = make_space(dimension, **{key: keywords[key] for key in keywords if key != "order"})
    tensors = theirs.tensors_within(keywords.get("order", 4)) + theirs.marked_tensors
    assert [(n, part.name, spelled(part)) for n, part in space.parts + space.marked_parts] == [
        (int(part), part.name, str(part.kind)) for _, part in tensors
    ]


def test_words_are_products_of_matrices():
    source = np.random.default_rng(2)
    s, w, a, b = [whole.random_tensor(kind, 3, source) for kind in ("S2", "A2", "S1", "S1")]
    examples = {
        ("phi12*phi13*phi23(S,S,out)", "S2"): s @ s,
        ("phi12*phi13*phi23(S,W,out)", "S2"): s @ w - w @ s,
        ("phi23*phi13*phi12(W,S,out)", "S2"): w @ s - s @ w,
        ("phi12*phi13*phi23(S,W,out)", "A2"): s @ w + w @ s,
        ("phi13*phi23(a,a,out)", "S2"): np.outer(a, a),
        ("phi13*phi23(a,b,out)", "S2"): np.outer(a, b) + np.outer(b, a),
        ("phi13*phi23(a,b,out)", "A2"): np.outer(b, a) - np.outer(a, b),
        ("phi12^2(W,out)", "A2"): w,
        ("phi12*phi23(a,W,out)", "S1"): w @ a,
        ("phi12^2*phi33(W,W,out)", "S2"): np.trace(w @ w) * np.eye(3),
        ("phi12*phi23*phi44(a,W,b,out)", "S2"): a @ w @ b * np.eye(3),
        ("psi112(W,out)", "S1"): 2 * np.array([w[1, 2], w[2, 0], w[0, 1]]),
    }
    for (name, kind), expected in examples.items():
        graph = checker_space(3, "SO", "S:S2,W:A2,a:S1,b:S1", kind).read_graph(name)
        marked = whole.random_tensor(kind, 3, source)
        channels = {0: s, 1: w, 2: a, 3: b, 10_000: marked}
        assert whole.value(graph, channels) == pytest.approx((expected * marked).sum()), name


def random_operator(space, source):
    """Join the ends of some points at random. The marked point is somewhere among them."""
    tensors = [*source.choices(space.tensors_within(3), k=source.randint(1, 6))]
    tensors.insert(source.randint(0, len(tensors)), source.choice(space.marked_tensors))
    ends = [point for point, tensor in enumerate(tensors) for _ in range(tensor.order)]
    source.shuffle(ends)
    factors = []
    while ends:
        is_psi = source.random() < 0.1
        size = space.dimension if is_psi else 2
        factors.append((is_psi, *sorted(ends[:size])))
        if len(ends) < size:
            return None
        del ends[:size]
    pairs = sorted({factor[1:] for factor in factors if len(factor) == 3})
    edges = [(*at, factors.count((False, *at)), factors.count((True, *at))) for at in pairs]
    triples = sorted({(*f[1:], factors.count(f)) for f in factors if len(f) == 4})
    return Operator(tuple(edges), tuple(tensor.channel for tensor in tensors), tuple(triples))


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("covariants", ["T2", "S1"])
def test_random_operators_mean_what_the_writer_means_however_spelled(dimension, covariants):
    tensors, source, compared = "W:A2,V:PA2,S:S2,a:S1,b:PS1,T:S3", Random(dimension), 0
    theirs = make_space(dimension, tensors=tensors, covariants=covariants)
    space = checker_space(dimension, "SO", tensors, covariants)
    while compared < 300:
        operator = random_operator(theirs, source)
        if operator is None:
            continue
        product, bracket = operator.name.split("(")
        factors = product.split("*")
        try:
            graph = space.read_graph("*".join(source.sample(factors, len(factors))) + "(" + bracket)
        except Refuted:  # for a loop that is not allowed
            continue
        compared += 1
        assert graph.is_odd == (operator.parity == "odd")
        assert words.marked_multiple(graph) == their_words.marked_multiple(operator)
        indices = their_words.skew_indices(operator, operator.channels)
        both = zip(their_words.factors_of(operator), words.contractions(graph), strict=True)
        for factor, (_, ends) in both:
            for place, (point, index) in enumerate(ends):
                assert point not in indices or indices[point][index] == (factor, place)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("phi12", "a bracket after the factors"),
        ("phi12(a)", "a bracket after the factors"),
        ("phi12(a,a", "a bracket after the factors"),
        ("phi12(f,f)", "not the name of a tensor or part"),
        ("phi12^2(A,A)", "not the name of a tensor or part"),
        ("phi12(a,symA)", "not in the space"),
        ("phi11(skewA)", "a skew point has a loop"),
        ("phi11(out)", "a traceless point has a loop"),
        ("phi12^2(out,out)", "at most one marked point"),
        ("psi112(symA,b)", "only a skew point"),
        ("psi122(b,symA)", "only a skew point"),
        ("psi112(skewA,a)", "under O an operator has no psi"),
        ("phi12(a,b)", "even in number"),
        ("psi123(a,b,b)", "even in number"),
        ("psi11*phi23(skewA,b,a)", "a psi has three points"),
    ],
)
def test_operators_that_are_not_of_the_space(name, reason):
    space = checker_space(3, "O", "A:T2,a:S1,b:PS1", "H2")
    assert not space.read_graph("psi112(skewA,b)").is_odd
    with pytest.raises(Refuted, match=reason):
        space.read_graph(name)


def test_plain_channels_keep_their_spelling_beside_a_marked_point():
    space = checker_space(order=2, covariants="S1")
    assert space.read_graph("phi12").channels == [0, 0]
    assert space.read_graph("phi12(f,out)").marked_points == (1,)
    for name in "phi12(f,f)", "phi12(g,out)", "psi112":
        with pytest.raises(Refuted):
            space.read_graph(name)


def test_a_verdict_names_the_space_and_the_kind_of_value():
    assert describe(checker_space(3, "O", "S:H2,W:A2", "H2"), 6) == (
        "These are the rotation and reflection covariants with values in H2 in three dimensions "
        "of degree at most 6 of the tensors S:H2, W:A2."
    )
    assert describe(checker_space(2, field="vector", min_order=0, order=2), None) == (
        "These are the rotation invariants of every degree and order from 0 to 2 of a vector field."
    )
    assert "order at most 1 of 2 channels" in describe(
        checker_space(order=1, channels=2, covariants="S3"), 2
    )


@pytest.fixture
def forgery():
    made = rdialg.enumerate_invariants(2, dimension=3, tensors="S:H2,W:A2", method="direct")
    return Forgery(Path(made.certificate))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"tensors": ["S:H2", "S:A2"]}, "have the same name"),
        ({"tensors": ["A:T2", "symA:S2"]}, "have the same name"),
        ({"tensors": ["g:H2", "A2"]}, "have the same name"),
        ({"tensors": ["S:H2", "out:A2"]}, "the marked tensor's"),
        ({"tensors": ["S:H2", ":A2"]}, "a name is a letter"),
        ({"tensors": ["S:H2", "V:W:A2"]}, "a name is a letter"),
        *[
            ({"tensors": ["S:H2", kind]}, "is not a kind")
            for kind in ("a2", "A3", "T5", "PPA2", "S0", "S02", "", "S2\n")
        ],
        ({"covariants": ""}, "is not a kind"),
        ({"covariants": "out:S2"}, "is not a kind"),
        ({"covariants": 2}, "of the wrong type"),
        ({"field": "tensor"}, "scalar or vector"),
        ({"field": "vector"}, "tensors is empty"),
        ({"channels": 1}, "channels is their number"),
        ({"order": 3}, "order is their highest"),
        ({"min_order": 0}, "min_order is from 1"),
        ({"tensors": [], "channels": 1, "field": "vector", "min_order": 3}, "from 0 to the order"),
        ({"dimension": 2, "group": "SL", "tensors": ["S2", "T2"]}, "every kind is S"),
        ({"dimension": 2, "group": "SL", "tensors": ["S2", "PS1"]}, "every kind is S"),
        ({"dimension": 2, "group": "SL", "tensors": [], "covariants": "A2"}, "every kind is S"),
        (
            {"dimension": 2, "group": "SL", "tensors": [], "channels": 1, "field": "vector"},
            "the field is scalar",
        ),
    ],
)
def test_headers_that_name_no_space(forgery, changes, reason):
    forgery[0].update(changes)
    forgery.refuted(reason, forgery[0])


@pytest.mark.parametrize(
    "changes",
    [
        {"covariants": "S101"},
        {"covariants": "S2", "degree": 200},
        {"tensors": [], "channels": 1, "field": "vector", "order": 100},
        {"tensors": ["T4"] * 1000, "channels": 1000, "order": 4},
    ],
)
def test_headers_past_a_limit(forgery, changes):
    forgery[0].update(changes)
    verdict = forgery.verdict()
    assert (verdict.status, verdict.line) == ("unreadable", 1)
    assert "limit" in verdict.reason


def test_earlier_versions_refuse_what_only_version_3_says(forgery):
    forgery[0].update(version=2)
    assert forgery.verdict().status == "unreadable"  # for the colons
    forgery[0].update(tensors=["H2", "A2"])
    forgery.refuted("has just the fields")
    del forgery[0]["field"], forgery[0]["covariants"]
    for kind in "A2", "PS2", "T2":
        forgery[0].update(tensors=["H2", kind])
        forgery.refuted("a tensor is S or H")


@pytest.mark.parametrize("colon", [":", "\\u003a"])
def test_colons_in_names_hide_no_repeated_key(forgery, colon):
    lines = [json.dumps(record) for record in forgery]
    lines[0] = lines[0].replace("S:H2", f"S{colon}H2")
    Path("own.jsonl").write_text("\n".join(lines))
    assert rdialg.verify("own.jsonl")
    lines[0] = lines[0].replace('"group"', '"group": "O", "group"')
    Path("own.jsonl").write_text("\n".join(lines))
    assert "distinct keys" in rdialg.verify("own.jsonl").reason
