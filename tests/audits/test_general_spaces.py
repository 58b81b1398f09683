"""Audits of named tensors, further kinds, vector fields and covariants, from their own sets."""

import random
from fractions import Fraction

import pytest

import rdialg
from rdialg import audit, count, independent, invariant_set
from rdialg.invariants.formula import Formula, tree_of
from rdialg.notation.tree import Product, Sum
from rdialg.space import make_space

RINGS = [
    (6, {"tensors": "S:H2,W:A2", "dimension": 3, "group": "O"}),
    (4, {"tensors": "W:A2,a:S1,b:PS1", "dimension": 3, "group": "O"}),
    (4, {"tensors": "A:T2,a:S1", "dimension": 3}),
    (4, {"tensors": "PT2", "dimension": 3, "group": "O"}),
    (3, {"tensors": "d:piezo", "dimension": 3, "group": "O"}),
    (4, {"tensors": "W:A2,A:PS2,a:S1", "group": "O"}),
    (3, {"tensors": "A:T2,a:S1"}),
    (3, {"tensors": "C:elasticity", "group": "O"}),
    (2, {"tensors": "T4", "group": "O"}),
    (4, {"tensors": "A:S2,B:S3,C:S2", "group": "SL"}),
    (3, {"field": "vector", "order": 2, "group": "O"}),
    (3, {"field": "vector", "order": 1, "min_order": 0, "dimension": 3}),
    (2, {"field": "vector", "order": 2, "dimension": 3, "group": "O"}),
]
MODULES = [
    (5, {"tensors": "S:H2,W:A2", "dimension": 3, "group": "O", "covariants": "H2"}),
    (4, {"tensors": "S:H2,W:A2", "dimension": 3, "group": "O", "covariants": "A2"}),
    (3, {"tensors": "S2,S1", "dimension": 3, "covariants": "T2"}),
    (3, {"tensors": "a:S1,w:PS1,A:S2", "dimension": 3, "group": "O", "covariants": "PS1"}),
    (3, {"tensors": "a:S1,b:S1", "dimension": 3, "group": "O", "covariants": "piezo"}),
    (3, {"tensors": "A:T2,a:S1", "group": "O", "covariants": "T2"}),
    (3, {"tensors": "W:A2,A:S2", "group": "O", "covariants": "PS2"}),
    (3, {"order": 3, "covariants": "S1"}),
    (4, {"order": 3, "group": "SL", "covariants": "S1"}),
    (3, {"order": 2, "dimension": 3, "covariants": "S2"}),
    (2, {"field": "vector", "order": 2, "min_order": 0, "covariants": "S1"}),
]


def audited(expressions, **keywords):
    """Audit a list, and assert that the checker proves what the report says."""
    found = audit(expressions, out="list.jsonl", **keywords)
    verdict = rdialg.verify(found.certificate, against=expressions)
    assert verdict, verdict
    text = " ".join(verdict.statements)
    assert f"linear rank is {found.linear_rank}." in text
    assert ("Undecided" in text) == bool(found.undecided)
    for opening, names in [("Identically zero", found.zero), ("Odd, so", found.odd)]:
        sentences = [line for line in verdict.statements if line.startswith(opening)]
        assert [f": {len(names)} (" in line for line in sentences] == ([True] if names else [])
    return found


def disguised(degree, space, source):
    """Return a set's generators less two, each hidden in a sum with an earlier one."""
    generators = [*invariant_set("polynomial", degree, **space)]
    source.shuffle(generators)
    lost, kept = generators[:2], sorted(generators[2:], key=lambda member: member.degree)
    listed = []
    for at, member in enumerate(kept):
        alike = [other for other in kept[:at] if other.degree == member.degree]
        scaled = Fraction(at + 1, 3) * member
        listed.append(scaled + alike[-1] if alike else scaled)
    return lost, kept, listed


@pytest.mark.parametrize(("degree", "space"), RINGS)
def test_a_ring_in_disguise(degree, space):
    lost, kept, listed = disguised(degree, space, random.Random(str(space)))
    listed += [kept[0] * kept[1] - 2 * kept[0] ** 2, kept[-1] / 7]
    found = audited({f"P{n}": formula for n, formula in enumerate(listed)}, degree=degree, **space)
    assert sorted(found.lacking_generators) == sorted(member.name for member in lost)
    assert (len(found.redundant), found.undecided, found.not_invariant) == (2, [], [])
    assert found.functional_rank == independent(kept).functional_rank
    assert found.invariants is None


@pytest.mark.parametrize(("degree", "space"), MODULES)
def test_a_module_in_disguise(degree, space):
    source = random.Random(str(space))
    lost, kept, listed = disguised(degree, space, source)
    keywords = {key: value for key, value in space.items() if key != "order"}
    ring = invariant_set("polynomial", degree, **(space | {"covariants": None}))
    terms = [Product((tree_of(ring[0]), tree_of(member))) for member in kept[:2]]
    listed += [Formula(Sum(tuple(terms)), make_space(**keywords)), kept[-1] / 7]
    found = audited({f"P{n}": formula for n, formula in enumerate(listed)}, degree=degree, **space)
    assert sorted(found.lacking_generators) == sorted(member.name for member in lost)
    assert (len(found.redundant), found.undecided, found.not_invariant) == (2, [], [])
    assert found.invariants == len(ring)
    assert found.functional_rank == independent(kept).functional_rank


@pytest.mark.parametrize(("degree", "space"), MODULES[:3] + MODULES[5:8])
def test_the_rank_of_a_modules_generators(degree, space):
    found = independent(invariant_set("polynomial", degree, **space))
    counted = count(degree, **space)
    assert (found.linear_rank, found.functional_rank) == (counted.polynomial, counted.functional)
