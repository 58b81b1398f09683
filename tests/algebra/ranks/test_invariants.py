"""The members against literal differentiation, and under exact motions of a polynomial image."""

import runpy
import shutil
import subprocess
from fractions import Fraction
from functools import cache
from itertools import permutations, product
from math import factorial, prod
from pathlib import Path

import numpy as np
import pytest
import sympy
from flint import fmpq, fmpq_mpoly_ctx
from hypothesis import given, settings
from hypothesis import strategies as st

import rdialg
from rdialg.algebra.ranks.exact import IntegerJets
from rdialg.algebra.ranks.network import evaluate, point_gradients
from rdialg.operators.graph import Operator, point_tensors
from rdialg.space import Space, exponents

small = st.integers(-4, 4)
SPACES = {"SO": {"dimension": 3}, "O": {"dimension": 3, "group": "O"}, "SL": {"group": "SL"}}


def powers_up_to(order, dimension):
    return [p for p in product(range(order + 1), repeat=dimension) if 0 < sum(p) <= order]


def jets(order, dimension):
    return st.fixed_dictionaries(dict.fromkeys(powers_up_to(order, dimension), small))


def moved(jet, matrix):
    """Return the derivatives of f(A·x), by substituting into f's Taylor polynomial."""
    ring = fmpq_mpoly_ctx.get(("x", len(matrix)), "lex")
    image = ring.from_dict({p: fmpq(v, prod(map(factorial, p))) for p, v in jet.items()})
    rows = [sum(fmpq(a) * x for a, x in zip(row, ring.gens(), strict=True)) for row in matrix]
    terms = image.compose(*rows).to_dict()
    return {p: Fraction(str(terms.get(p, 0))) * prod(map(factorial, p)) for p in jet}


def rotation(quaternion):
    a, b, c, d = quaternion
    rows = [
        [a * a + b * b - c * c - d * d, 2 * (b * c - a * d), 2 * (b * d + a * c)],
        [2 * (b * c + a * d), a * a - b * b + c * c - d * d, 2 * (c * d - a * b)],
        [2 * (b * d - a * c), 2 * (c * d + a * b), a * a - b * b - c * c + d * d],
    ]
    return [[fmpq(entry, a * a + b * b + c * c + d * d) for entry in row] for row in rows]


rotations = st.tuples(small, small, small, small).filter(any).map(rotation)


def value(member, jet):
    return sum(c * prod(jet[p] for p in key) for key, c in member.terms.items())


@cache
def generators(group, degree, order):
    return rdialg.invariant_set("polynomial", degree, order, **SPACES[group])


@settings(max_examples=4)
@given(jets(3, 3), rotations)
def test_rotations_keep_the_generators_and_reflections_negate_the_odd_ones(jet, matrix):
    turned, mirrored = moved(jet, matrix), moved(jet, [[-a for a in matrix[0]], *matrix[1:]])
    for member in generators("SO", 4, 3):
        sign = -1 if member.parity == "odd" else 1
        assert value(member, jet) == value(member, turned) == sign * value(member, mirrored)
    for member in generators("O", 4, 3):
        assert value(member, jet) == value(member, mirrored)


@settings(max_examples=15)
@given(jets(4, 2), st.tuples(small, small, small, small))
def test_linear_maps_scale_by_a_power_of_the_determinant(jet, numbers):
    a, b, c, d = numbers
    scale = fmpq(c or 1, 3)
    unimodular = moved(jet, [[scale * (1 + a * b), scale * a], [b / scale, 1 / scale]])
    general = moved(jet, [[a, b], [c, d]])
    for member in generators("SL", 5, 4):
        own, psis = value(member, jet), sum(member.structure) // 2
        assert value(member, unimodular) == own
        assert value(member, general) == (a * d - b * c) ** psis * own


def literally(operator, images, dimension):
    """Apply the operator to the product of the images at its points, and put the points at 0."""
    points = [sympy.symbols(f"x{i}_:{dimension}") for i in range(operator.degree)]
    channels = operator.channels or [0] * operator.degree
    variables = sum(points, ())
    result = sympy.prod(
        sympy.Poly(images(c, k, point), *variables)
        for (k, _), c, point in zip(point_tensors(operator), channels, points, strict=True)
    )

    def determinant(*at):
        return sum(
            result.diff(*[points[i][a] for i, a in zip(at, axes, strict=True)])
            * int(sympy.LeviCivita(*axes))
            for axes in permutations(range(dimension))
        )

    for i, j, phi, psi in operator.edges:
        for _ in range(phi):
            result = sum(result.diff(a, b) for a, b in zip(points[i], points[j], strict=True))
        for _ in range(psi):
            result = determinant(i, j)
    for *at, power in operator.triples:
        for _ in range(power):
            result = determinant(*at)
    return result.as_expr()


@pytest.mark.parametrize(
    ("name", "dimension"),
    [
        ("phi11^2", 3),
        ("phi12^2*phi13*phi33(f,g,f)", 3),
        ("phi12*psi123(f,g,g)", 3),
        ("psi123^2(f,g,f)", 3),
        ("psi123^2*psi124(f,g,f,g)", 3),
        ("phi12*psi134(f,g,f,g)", 3),
        ("psi12^3*psi13(f,g,g)", 2),
        ("phi11*phi12*psi12^2*psi23(f,g,g)", 2),
        ("psi12^2*psi34^2", 2),
    ],
)
def test_values_and_expansions_are_those_of_literal_differentiation(name, dimension):
    space = Space(dimension, "SO", 2)
    member = rdialg.expand(name, dimension=dimension, channels=2)
    at = IntegerJets(space, 1, 10**6)

    def image(channel, order, point):
        return sum(
            sympy.Rational(at.values([(channel, *p)])[0], prod(map(factorial, p)))
            * prod(map(pow, point, p))
            for p in exponents(order, dimension)
        )

    expected = literally(member.operator, image, dimension)
    assert expected != 0 and at.operator(member.operator)[0] == expected
    assert sum(c * at.values(key)[0] for key, c in member.terms.items()) == expected


@pytest.mark.parametrize("group", ["SO", "SL"])
def test_gradients_are_differences_as_an_operator_is_linear_in_each_point(group):
    dimension, prime, random = 2 if group == "SL" else 3, 2**28 - 57, np.random.default_rng(0)
    for member in generators(group, 4, 4)[::7]:
        sizes = [len(exponents(k, dimension)) for k, _ in point_tensors(member.operator)]
        tensors = [random.integers(prime, size=(size, 1), dtype=np.uint64) for size in sizes]
        gradients = point_gradients(member.operator, tensors, dimension, prime)
        for point, slope in enumerate(gradients):
            units = [np.repeat(tensor, sizes[point], axis=1) for tensor in tensors]
            units[point] = np.eye(sizes[point], dtype=np.uint64)
            assert slope.tolist() == evaluate(member.operator, units, dimension, prime).tolist()


def test_a_long_sum_does_not_overflow():
    prime, square = 2**28 - 57, Operator(((0, 1, 70, 0),))
    tensor = np.full((len(exponents(70, 3)), 1), prime - 1, np.uint64)
    assert evaluate(square, [tensor, tensor], 3, prime).tolist() == [3**70 % prime]


@pytest.mark.parametrize("group", ["SO", "SL"])
def test_exported_code_gives_the_values(group):
    members, dimension = generators(group, 4, 3), 2 if group == "SL" else 3
    random = np.random.default_rng(1)
    jet = {p: int(random.integers(-4, 5)) for p in powers_up_to(3, dimension)}
    expected = [float(value(member, jet)) for member in members]
    modules = {}
    for kind in ("numpy", "einsum"):
        Path(f"{kind}_code.py").write_text(rdialg.export(members, kind), "utf-8")
        modules[kind] = runpy.run_path(f"{kind}_code.py")
    listed = [float(jet[tuple(map(int, name[1:]))]) for name in modules["numpy"]["DERIVATIVES"]]
    assert modules["numpy"]["invariants"](*listed).tolist() == expected
    whole = [np.zeros((dimension,) * k) for k in (1, 2, 3)]
    for tensor in whole:
        for index in np.ndindex(tensor.shape):
            tensor[index] = jet[tuple(map(index.count, range(dimension)))]
    assert modules["einsum"]["invariants"](*whole).tolist() == expected
    if shutil.which("cc"):
        main = f"""#include <stdio.h>
        int main(void) {{
            double jet[] = {{{str(listed)[1:-1]}}}, out[RDIALG_INVARIANTS];
            rdialg_invariants(jet, out);
            for (int i = 0; i < RDIALG_INVARIANTS; i++) printf("%f ", out[i]);
        }}"""
        Path("main.c").write_text(rdialg.export(members, "c") + main, "utf-8")
        subprocess.run(["cc", "main.c", "-o", "main"], check=True)
        assert [*map(float, subprocess.check_output(["./main"]).split())] == expected


@pytest.mark.parametrize("group", SPACES)
def test_independent_agrees(group):
    found = rdialg.independent(rdialg.invariant_set("linear", 4, 3, **SPACES[group]))
    counts = rdialg.count(4, 3, **SPACES[group])
    assert (found.linear_rank, found.functional_rank) == (counts.linear, counts.functional)
    assert not found.relations


def test_generators_are_drawn():
    odd = next(member for member in generators("SO", 4, 3) if member.parity == "odd")
    rdialg.draw([odd], "space.svg")
    assert "<svg" in Path("space.svg").read_text("utf-8")
