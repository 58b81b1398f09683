"""The questions that the layers above ask, whichever method answers."""

import pytest

import rdialg
from rdialg.algebra.method import independent_by_values, method_for
from rdialg.space import PLANE, make_space


@pytest.mark.parametrize(("dimension", "independent"), [(2, False), (3, True)])
def test_values_show_independence_only_where_it_holds(dimension, independent):
    # In the plane, Cayley–Hamilton ties these three together.
    names = ["phi11*phi22*phi33", "phi11*phi23^2", "phi12*phi13*phi23"]
    operators = [rdialg.canonical_form(name)[1] for name in names]
    space = make_space(dimension)
    assert independent_by_values(space, operators[:2])
    assert independent_by_values(space, operators) is independent


@pytest.mark.parametrize("space", [{"dimension": 3}, {"group": "O"}, {"group": "SL"}])
def test_a_space_without_a_gauge_refuses_it(space):
    method = method_for(make_space(**space))
    assert not method.has_identities
    with pytest.raises(rdialg.InputError, match=r"it does under SO\(2\)"):
        method.gauge(3, 3)
    with pytest.raises(rdialg.InputError):
        list(method.identities(3, 3))


def test_each_generator_is_functional_or_has_an_identity_in_earlier_ones():
    method = method_for(PLANE)
    known = set(method.functional(4, 3))
    for generator, q, p in method.identities(4, 3):
        assert generator not in known
        assert all(known.issuperset(factors) for factors in [*q, *p])
        known.add(generator)
    assert known == set(method.generators(4, 3))
