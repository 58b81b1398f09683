"""No false claim of all degrees is proved, and no damaged section escapes without a verdict."""

import copy
import random
from functools import cache
from pathlib import Path

import pytest
from forging import Forgery

import rdialg
from rdialg.algebra.gordan import closing, top
from rdialg.algebra.gordan.cells import Cell

pytestmark = pytest.mark.filterwarnings("ignore:.*only probably maximal")

QUINTIC = {"group": "SL", "tensors": "S5"}
SEXTIC = {"dimension": 3, "tensors": "H3"}
STRESS_AND_VECTOR = {"dimension": 3, "tensors": "S2,S1"}
HALL = {"dimension": 3, "group": "O", "tensors": "PT2"}
POPE = {"dimension": 3, "group": "O", "tensors": "H2,A2", "covariants": "H2"}
SPACES = [QUINTIC, SEXTIC, STRESS_AND_VECTOR, HALL, POPE]


@cache
def written(degree, keywords):
    options = {"out": "true.jsonl", "linear": False, "method": "direct"}
    rdialg.enumerate_invariants(degree, **options, **dict(keywords))
    return list(Forgery(Path("true.jsonl")))


def honest(space, degree="all"):
    return Forgery(copy.deepcopy(written(degree, tuple(space.items()))))


def spliced(space, degree, cells):
    """Return a true bounded certificate that is called one of all degrees."""
    header = honest(space)[0]
    return Forgery([header, *cells, {"type": "top", "degree": degree}, *honest(space, degree)[1:]])


@pytest.mark.parametrize("space", SPACES, ids=str)
def test_the_last_generator_left_out(space):
    true = honest(space)
    degree = true.first("top")["degree"]
    assert spliced(space, degree, true.all("cell")) == true and true.verdict()
    spliced(space, degree - 1, true.all("cell")).refuted(f"degree {degree} is not ruled out")


def test_the_last_generator_left_out_with_its_helper():
    cells = honest(SEXTIC).all("cell")
    last = next(c for c in cells if (c["counts"], c["order"]) == ([15], 0))
    earlier = [cell for cell in cells if cell["counts"] <= [15] and cell is not last]
    spliced(SEXTIC, 14, earlier).refuted("reaches the cell [15] of order 0")
    last["covariants"] = []
    spliced(SEXTIC, 14, [*earlier, last]).refuted("has size 1, but", at=last)


def test_a_generator_left_out_below_the_top_degree():
    forgery = honest(SEXTIC)
    forgery.drop(forgery.all("generator")[-1])
    forgery[-1]["polynomial"] -= 1
    forgery.refuted("has dimension 1")


@pytest.mark.parametrize("space", SPACES, ids=str)
def test_a_helper_left_out(space):
    for at, record in enumerate(honest(space)):
        if record.get("covariants") and record["type"] == "cell":
            forgery = honest(space)
            forgery[at]["covariants"].pop()
            forgery.refuted("its products and helpers are", at=forgery[at])


def test_a_helper_replaced_by_a_product():
    forgery = honest(SEXTIC)
    cell = next(cell for cell in forgery.all("cell") if cell["covariants"] and cell["products"])
    cell["covariants"].pop()
    cell["products"].append(cell["products"][0])
    forgery.refuted("not shown to be independent", at=cell)


def test_a_helper_that_is_a_modulus_or_zero():
    forgery = honest(SEXTIC)
    cell = forgery.first("cell", counts=[3], order=12)
    cell["covariants"] = [[[0, 0], 0, 3]]
    assert forgery.verdict().status == "proved"  # another helper that does as well
    cell = forgery.first("cell", counts=[4], order=0)
    cell["covariants"] = [[[0, 0, 0], 0, 12]]
    forgery.refuted("index is from 1", at=cell)
    forgery = honest(SEXTIC)
    forgery.add_after(forgery[1], counts=[2], order=0, covariants=[[[0], 0, 6]])
    forgery.refuted("has size 0")


@pytest.mark.parametrize("space", SPACES, ids=str)
def test_a_live_cell_called_dead(space):
    live = [at for at, record in enumerate(honest(space)) if record.get("dead") is False]
    for at in live[:: 1 + len(live) // 12]:
        forgery = honest(space)
        forgery[at]["dead"] = True
        forgery.refuted("is called dead, but", at=forgery[at])


def test_an_odd_invariant_makes_no_cell_dead():
    # A pseudo-scalar's square is a generator, although it is a multiple of an invariant of SO(3).
    forgery = honest(HALL)
    forgery.add_after(forgery[1], counts=[1, 1, 0], order=2, products=[[0, 1]], covariants=[])
    assert forgery.verdict()
    forgery[2]["dead"] = True
    forgery.refuted("no multiple of an invariant", at=forgery[2])
    forgery[2].update(counts=[2, 0, 0], order=0, products=[[0, 0]])
    forgery.refuted("no multiple of an invariant", at=forgery[2])


@pytest.mark.parametrize("space", SPACES, ids=str)
def test_a_bounded_certificate_relabelled(space):
    forgery = honest(space, 4)
    forgery[0] = honest(space)[0]
    forgery.refuted("where the 'top' record should be")
    spliced(space, 4, []).refuted("Gordan's rule reaches")


def test_all_degrees_need_the_third_format():
    forgery = honest(SEXTIC)
    forgery[0] = honest(SEXTIC, 4)[0] | {"degree": "all"}
    assert forgery.verdict().status == "refuted"


def test_the_cells_of_the_ring_do_not_close_a_module():
    # The ring of a symmetric matrix ends at degree 3, and its covariants of order 8 at degree 4.
    ring, module = {"dimension": 3, "tensors": "H2"}, {"dimension": 3, "tensors": "H2"}
    module["covariants"] = "H4"
    spliced(module, 3, honest(ring).all("cell")).refuted("degree 4 is not ruled out")


def test_the_cells_of_rotations_do_not_close_reflections():
    # The square of an axial vector's product with a vector is a generator under O alone.
    rotations = {"dimension": 3, "tensors": "S1,PS1"}
    reflections = rotations | {"group": "O"}
    cells = honest(rotations).all("cell")
    spliced(reflections, 2, cells).refuted("is called dead, but")
    cells = [cell | {"dead": False} for cell in cells]
    spliced(reflections, 2, cells).refuted("degree 4 is not ruled out")


def test_every_target_is_needed():
    true = honest(STRESS_AND_VECTOR)
    for cell in true.all("cell", dead=False):
        forgery = honest(STRESS_AND_VECTOR)
        forgery.drop(cell)
        assert forgery.verdict().status == "refuted"


@pytest.mark.parametrize("left_out", [slice(1, None), slice(None, -1)], ids=["first", "last"])
def test_a_word_killed_by_only_some_transvectants(left_out, monkeypatch):
    usual = Cell.transvectants
    monkeypatch.setattr(closing, "_CHEAP_SIZE", 0)
    monkeypatch.setattr(top, "_top_degrees", {})
    space = {"dimension": 3, "tensors": "H2,H2,H2"}
    assert rdialg.verify(rdialg.enumerate_invariants("all", **space).certificate)
    monkeypatch.setattr(Cell, "transvectants", lambda cell, other: usual(cell, other)[left_out])
    rdialg.enumerate_invariants("all", out="hasty.jsonl", **space)
    Forgery(Path("hasty.jsonl")).refuted("Gordan's rule reaches")


def test_a_word_killed_through_a_cell_that_is_no_ancestor(monkeypatch):
    def add_helper(closure, transvectant, cell):
        usual(closure, transvectant, cell)
        closure._ancestors[-1] |= set(closure.helpers.cells[:3])  # all forms, even those it lacks

    usual = closing.Closure._add_helper
    monkeypatch.setattr(closing.Closure, "_add_helper", add_helper)
    monkeypatch.setattr(closing, "_CHEAP_SIZE", 0)
    monkeypatch.setattr(top, "_top_degrees", {})
    rdialg.enumerate_invariants(
        "all", out="hasty.jsonl", dimension=3, group="O", tensors="S1,H2,H2"
    )
    assert Forgery(Path("hasty.jsonl")).verdict().status == "refuted"


def test_a_cell_twice():
    forgery = honest(SEXTIC)
    forgery.add_after(forgery.all("cell")[-1])
    forgery.refuted("has a record already")


def test_a_higher_top_degree_is_true_too():
    assert spliced(STRESS_AND_VECTOR, 8, honest(STRESS_AND_VECTOR).all("cell")).verdict()


@pytest.mark.parametrize(
    "fields", [{"counts": [201]}, {"order": 10**6}, {"counts": [200], "order": 120}], ids=str
)
def test_a_cell_past_a_limit(fields):
    forgery = honest(SEXTIC)
    forgery[1].update(fields)
    assert forgery.verdict().status == "unreadable"


def test_a_header_with_too_many_forms():
    header = honest(SEXTIC)[0] | {"tensors": [], "channels": 1000, "order": 100}
    assert Forgery([header, {"type": "top", "degree": 3}]).verdict().status == "unreadable"


def test_damaged_fields_get_a_verdict():
    source = random.Random(23)
    junk = [None, -1, 10**30, "1", [], [[]], [-1], [[10**9, 0]], [[[0], 0]], [[[0], None, "2"]]]
    junk += [[[[0], 5, 1]], [[[0], 0, -1]], [[[], 0, 1]], [[0, [0]]], [0, 0, 0, 0]]
    for _ in range(150):
        forgery = honest(STRESS_AND_VECTOR)
        cell = source.choice(forgery.all("cell"))
        field, value = source.choice([*cell]), source.choice(junk)
        if cell[field] != value:
            cell[field] = value
            assert not forgery.verdict()
