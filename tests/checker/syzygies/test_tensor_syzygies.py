"""Syzygies of format 3: those that are proved hold on whole tensors, and forged ones fail."""

from fractions import Fraction
from math import prod
from pathlib import Path

import numpy as np
import pytest
from checker import whole_tensors as whole
from forging import Forgery

import rdialg

CASES = [
    (3, "SO", "W:A2,a:S1,b:S1", 6),
    (3, "O", "S:PS2,T:PS2", 4),
    (3, "O", "W:A2,V:PA2,A:PS2", 6),
    (2, "SO", "A:T2,a:S1", 6),
    (2, "O", "A:T2,a:S1", 8),
    (2, "O", "W:A2,V:A2,a:S1,b:PS1", 4),
    (2, "O", "C:elasticity,A:PS2", 6),
    (2, "SL", "a:S2,b:S1,c:S1", 6),
]


@pytest.fixture(params=CASES, ids=str)
def records(request):
    dimension, group, tensors, degree = request.param
    rdialg.syzygies(degree, dimension=dimension, group=group, tensors=tensors, out="own.jsonl")
    found = Forgery(Path("own.jsonl"))
    assert found.verdict()
    assert found.all("equation")
    return found


def test_the_equations_hold_on_whole_tensors(records):
    header, source = records[0], np.random.default_rng(0)
    space = whole.claim.read_space(header, header["order"])
    kinds = [spelling.split(":")[1] for spelling in header["tensors"]]
    wholes = [(whole.random_tensor(kind, space.dimension, source), kind) for kind in kinds]
    channels = whole.by_channel(wholes)
    values = [whole.value(space.read_graph(name), channels) for name in records.names("generator")]
    for record in records.all("equation"):
        terms = [Fraction(c) * prod(values[n] for n in factors) for c, *factors in record["terms"]]
        assert abs(sum(terms)) < 1e-9 * max(map(abs, terms))


def test_a_wrong_sign(records):
    for record in records.all("equation")[-3:]:
        term = record["terms"][-1]
        term[0] = str(-Fraction(term[0]))
        records.refuted("the equation is false", record)
        term[0] = str(-Fraction(term[0]))


def test_an_equation_left_out(records):
    records.drop(records.first("equation"))
    records[-1]["syzygies"] -= 1
    assert records.verdict().status == "refuted"


def test_a_shape_left_out(records):
    records.drop(records.first("syzygies"))
    assert records.verdict().status == "refuted"


def test_covariants_have_no_syzygies(records):
    records[0]["covariants"] = "S2"
    records.refuted("covariants is null", records[0])


@pytest.mark.parametrize("name", ["phi12*psi12(S,W)", "phi11*psi22(S,W)"])
def test_a_loop_may_run_through_a_skew_point(name):
    """Each of these is a multiple of W_xy tr S, and so has the shape of two pseudo-scalars."""
    header = whole.header(2, "O", "S:PS2,W:A2", format="rdialg-certificate", kind="syzygies")
    labels = {"degree": 2, "order": 2, "structure": [2, 2], "parity": "even"}
    names = ["phi11*phi22(S,S)", name, "phi12^2(W,W)", "phi12^2(S,S)"]
    trace, spin, traceless = [2, 0, 0], [2, 0, 1], [2, 2, 0]
    shapes = [[trace, trace], [trace, spin], [spin, spin], [traceless, traceless]]
    records = [{"type": "header", **header, "degree": 2}]
    records += [{"type": "generator", "operator": own, **labels} for own in names]
    records += [{"type": "syzygies", "harmonics": shape} for shape in shapes]
    assert Forgery([*records, {"type": "end", "polynomial": 4, "syzygies": 0}]).verdict()
