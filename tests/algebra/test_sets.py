from collections import Counter

import pytest
import sympy
from oracles import REFERENCE_COUNTS, REFERENCE_GENERATORS, minimal_monomials

import rdialg
from rdialg.algebra.weights.families import families, family_census, patient_count
from rdialg.algebra.weights.generators import family_generators, family_members, generator_operator
from rdialg.algebra.weights.monomials import parts_of
from rdialg.space import PLANE, make_space

KINDS = ("linear", "polynomial", "functional")


def names(*arguments):
    return [member.name for member in rdialg.invariant_set(*arguments)]


@pytest.mark.parametrize("bounds", REFERENCE_COUNTS)
def test_counts_and_sets_have_the_reference_sizes(bounds):
    counts = rdialg.count(*bounds)
    graphs, *sizes = REFERENCE_COUNTS[bounds]
    assert [counts.graphs, *(getattr(counts, kind) for kind in KINDS)] == [graphs, *sizes]
    assert [len(set(names(kind, *bounds))) for kind in KINDS] == sizes


def test_generators_of_all_degrees():
    assert [rdialg.count("all", k).polynomial for k in range(1, 11)] == REFERENCE_GENERATORS


@pytest.mark.parametrize("bounds", [(6, 2), (6, 3), (5, 4)])
def test_generators_are_the_minimal_monomials(bounds):
    expected = {part for monomial in minimal_monomials(*bounds) for part in parts_of(monomial)}
    assert Counter(family_generators(PLANE, *bounds)) == Counter(expected)


def test_the_templates_give_the_canonical_names():
    fast = [
        name
        for family in families(PLANE, 11, 6)
        for _, *both in family_members(PLANE, family, 6)
        for name in both
        if name
    ]
    slow = [generator_operator(generator).name for generator in family_generators(PLANE, 11, 6)]
    assert Counter(fast) == Counter(slow)


@pytest.mark.parametrize("name", ["polynomial(all,6)", "linear(5,4)", "functional(3,12)"])
def test_every_name_is_canonical(name):
    for member in rdialg.invariant_set(name):
        assert rdialg.canonical_form(member.operator) == (1, member.operator)


@pytest.mark.parametrize("bounds", [(1, 4), (2, 5), (3, 4), (5, 5)])
def test_the_sets_nest(bounds):
    linear, polynomial, functional = (set(names(kind, *bounds)) for kind in KINDS)
    assert functional <= polynomial <= linear


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("degree", "order"), [(1, 4), (3, 3), (4, 3), (3, 5), (4, 4)])
def test_raising_the_bounds_keeps_names_and_order(kind, degree, order):
    larger = rdialg.invariant_set(kind, 5, 5)
    within = [m.name for m in larger if m.degree <= degree and m.order <= order]
    assert names(kind, degree, order) == within


def test_sympy_finds_the_same_ranks():
    linear = [member.terms for member in rdialg.invariant_set("linear", 3, 4)]
    monomials = sorted({monomial for terms in linear for monomial in terms})
    matrix = sympy.Matrix([[terms.get(m, 0) for m in monomials] for terms in linear])
    assert matrix.to_DM().rank() == 69
    functional = sympy.Matrix([m.to_sympy() for m in rdialg.invariant_set("functional")])
    variables = sorted(functional.free_symbols, key=str)
    point = {variable: sympy.prime(n) for n, variable in enumerate(variables, 1)}
    assert functional.jacobian(variables).xreplace(point).to_DM().rank() == 13


def test_the_hilbert_series_counts_the_linear_set():
    found = Counter((m.degree, m.parity) for m in rdialg.invariant_set("linear", 5, 4))
    series = rdialg.count(5, 4).hilbert_series
    assert series[0] == {"degree": 0, "even": 1, "odd": 0, "total": 1}
    assert Counter({(r["degree"], p): r[p] for r in series[1:] for p in ("even", "odd")}) == found


def test_the_papers_twelve_sets_have_their_printed_sizes():
    bounds = [(3, 3), (4, 3), (3, 4), (4, 4)]
    sizes = [[len(names(f"S_{kind}({n},{k})")) for n, k in bounds] for kind in "LPF"]
    assert sizes == [[25, 64, 59, 230], [17, 30, 34, 96], [8, 8, 13, 13]]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["quadratic"], "unknown set"),
        (["linear", "all", 3], "infinite"),
        (["S_P(5,5)"], "degree 3 or 4"),
        (["S_P(3,4)", 4], "other bounds"),
        (["linear", 0, 3], "at least 1"),
        (["linear", 2.5, 3], "whole number"),
        (["linear", 3, True], "whole number"),
        (["linear", 20, 20], "limit"),
        (["polynomial", 3, 101], "limit"),
    ],
)
def test_bad_sets_are_refused(arguments, cause):
    with pytest.raises(rdialg.InputError, match=cause):
        rdialg.invariant_set(*arguments)


@pytest.mark.parametrize("space", [{}, {"group": "O"}, {"channels": 2, "min_order": 3}], ids=str)
@pytest.mark.parametrize("degree", [1, 2, 3, 5, "all"])
def test_merged_states_count_what_the_families_hold(degree, space):
    order = 5 if space.get("group") else 11
    quick = family_census(make_space(**space), 30 if degree == "all" else degree, order)
    assert patient_count(make_space(**space), 30 if degree == "all" else degree, order) == quick[0]
    assert rdialg.count(degree, 4, force=True, **space) == rdialg.count(degree, 4, **space)


def test_a_slow_count_is_made_on_request():
    assert rdialg.count(25, 1).graphs is None
    assert rdialg.count(25, 1, force=True).graphs == sum(n + 1 for n in range(1, 13))
