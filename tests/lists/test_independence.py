import json
import random
from pathlib import Path

import numpy as np
import pytest

from rdialg import InputError, check, expand, independent, invariant_set
from rdialg.invariants.formula import as_tree
from rdialg.invariants.invariant import terms_of
from rdialg.lists.gradients import polynomial_gradient, tree_gradient
from rdialg.notation.tree import tensors_in
from rdialg.space import make_space

EIGENVALUES = [f"hessian_eigenvalue_{n}" for n in (1, 2, 3)]


@pytest.mark.parametrize(
    ("expressions", "linear", "functional", "proved"),
    [
        (["Lww", "Lvv", "Lvw", "Lw", "laplacian"], 4, 4, True),
        (["Lw", "2*Lw", "Lw^2", "phi12"], 2, 1, True),
        (["1/(1 + [phi12])", "[phi12]/(1 + [phi12])", "1"], 2, 1, True),
        (["Lvvv", "Lvvv^2", "Lw"], 3, 2, False),
        (["sqrt([phi11])", "sqrt(4*[phi11])", "abs([phi11])^3"], 2, 1, False),
        (["abs(f20)", "f20"], 2, 1, False),
        (["abs(f20 - 900)", "900 - f20"], 2, 1, False),  # these agree at most jets
        (["Lw + laplacian", "Lw", "laplacian"], 2, 2, True),
        (["Lw + laplacian", "(Lw + laplacian)^2"], 2, 1, False),
        ([*EIGENVALUES[:2], "laplacian", "hessian_determinant"], 3, 2, True),
        (["f20", "phi11", "f20^2", "[psi12] + 1"], 4, 2, True),
        (["sqrt(2)", "0/f10"], 1, 0, True),
    ],
)
def test_quotients_and_roots(expressions, linear, functional, proved):
    found = independent(expressions)
    assert (found.linear_rank, found.functional_rank) == (linear, functional)
    assert (found.failure_probability == 0) is proved
    assert all(map(check, found.relations))


def test_a_sum_with_roots_has_no_bound_on_the_chance(cli):
    assert independent(["Lw + laplacian", "(Lw + laplacian)^2"]).failure_probability == 1
    assert "no jet that was tried" in cli("independent", "Lw + Lww", "1/(Lw + Lww)").out


@pytest.mark.parametrize("dimension", [2, 3])
def test_an_eigenvalues_gradient(dimension):
    squares = " + ".join(f"{name}^3" for name in EIGENVALUES[:dimension])
    space = make_space(dimension)
    point = {v: n * n - 7 for n, v in enumerate(space.components(*tensors_in(as_tree("phi11"))))}
    found = tree_gradient(space, as_tree(squares, space), point)
    true = polynomial_gradient(terms_of(expand("phi12*phi13*phi23", dimension=dimension)), point)
    assert {v: float(n) for v, n in found.items()} == pytest.approx(true)


@pytest.mark.parametrize("keywords", [{}, {"dimension": 3, "tensors": "H3,S2"}])
def test_contracting_backwards_gives_the_gradient(keywords):
    space, source = make_space(**keywords), random.Random(1)
    for member in invariant_set("polynomial", 4, **keywords)[::5]:
        tensors = tensors_in(member.operator)
        point = {v: source.randint(1, 99) for t in tensors for v in space.components(t)}
        found = tree_gradient(space, member.operator, point)
        true = polynomial_gradient(terms_of(member), point)
        assert {v: n for v, n in found.items() if n} == {v: n for v, n in true.items() if n}


def test_operators_too_large_to_multiply_out():
    ring = "phi12^2*phi23^2*phi34^2*phi45^2*phi56^2*phi67^2*phi78^2*phi89^2"
    first, second = f"{ring}*phi19^2", f"{ring}*phi11*phi99"
    found = independent([first, second, "phi12^4"], dimension=3)
    assert (found.linear_rank, found.functional_rank, found.failure_probability) == (3, 3, 0)


def test_values_find_the_relations_that_coefficients_do(monkeypatch):
    listed = ["linear(3,2)", "psi123^2", "phi12*phi13*phi23", "[phi11]*[phi12] - [phi12*phi13]"]
    expected = independent(listed, dimension=3)
    monkeypatch.setattr("rdialg.lists.scaling._CHEAP_MONOMIALS", 0)
    found = independent(listed, dimension=3)
    assert (found.relations, found.functional_rank) == (
        expected.relations,
        expected.functional_rank,
    )
    assert len(expected.relations) == 3


def test_a_large_jacobian_is_taken_modulo_a_prime(monkeypatch):
    listed = ["phi11", "phi12^2", "psi12^2", "phi12"]
    exact = independent(listed)
    monkeypatch.setattr("rdialg.lists.functional._EXACT_SIZE", 0)
    modular = independent(listed)
    assert modular.functional_subset == exact.functional_subset == ["phi11", "phi12^2", "phi12"]
    assert 0 < exact.failure_probability < modular.failure_probability < 1e-12


@pytest.mark.parametrize(
    ("expressions", "cause"),
    [
        (["sqrt(f20)", "sqrt(-f20)"], "no real value"),
        (["sqrt(2)*f20", "f20"], "irrational"),
        (["abs(f20^2 - 10^9*f02^2)", "10^9*f02^2 - f20^2"], "cannot be decided"),
        (["laplacian", "k*laplacian"], "expression 2.*value of k"),
        (["laplacian", "Harris = k*laplacian"], "^Harris: .*in place of k"),
    ],
)
def test_what_has_no_answer_is_refused(expressions, cause):
    with pytest.raises(InputError, match=cause):
        independent(expressions)


def test_a_file_with_names(cli):
    Path("list.txt").write_text("along = Lww\nacross: Lvv\nboth = 2*laplacian\n")
    found = json.loads(cli("independent", "list.txt", "--json").out)
    assert found["relations"] == ["both = 2*along + 2*across"]


@pytest.mark.parametrize(
    ("expressions", "ranks"),
    [
        (["sqrt(1 - [phi12])", "phi11"], (2, 2)),
        (["sqrt([phi11] - 10^6)", "phi11"], (2, 1)),
        (["abs([phi11] + [phi12])", "[phi11] + [phi12]"], (2, 1)),
        (["abs(f20 - 10^9)", "10^9 - f20"], (2, 1)),
    ],
)
def test_roots_are_compared_on_small_and_large_jets(expressions, ranks):
    found = independent(expressions)
    assert (found.linear_rank, found.functional_rank) == ranks


def test_a_group_that_leaves_no_room_gives_rank_zero():
    found = independent(["[psi12] + 1"], group="SL")
    assert (found.linear_rank, found.functional_rank, found.failure_probability) == (1, 0, 0)


def test_a_relation_tells_two_formulas_of_one_name_apart():
    found = independent(["a = phi12", "a = phi11", "b = 2*[phi11]"])
    assert found.linear_subset == ["a", "a #2"] and found.relations == ['b = 2*"a #2"']


def test_the_seed_is_a_number():
    assert independent("phi12", seed=np.int64(3)) == independent("phi12", seed=3)
    with pytest.raises(InputError, match="seed"):
        independent("phi12", seed=[3])


def test_nearly_dependent_roots_are_told_apart():
    found = independent([f"sqrt(f10^2 + {n}*f20^2) + f02" for n in range(1, 71)])
    assert (found.linear_rank, found.functional_rank) == (70, 3)


def test_a_rounded_coefficient_is_named_as_the_cause():
    with pytest.warns(UserWarning, match="P is not invariant, and rounding"):
        assert independent({"P": "0.333333*f20 + f02/3"}).not_invariant == ["P"]
