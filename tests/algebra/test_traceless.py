from fractions import Fraction

import pytest

from rdialg.algebra.traceless import completion, in_free_components, traceless_part
from rdialg.space import Tensor, exponents, make_space

CASES = [(dimension, order) for dimension in (2, 3) for order in range(2, 8)]


def traces(component, dimension, order):
    for powers in exponents(order - 2, dimension):
        axes = range(dimension)
        raised = [[n + 2 * (at == axis) for at, n in enumerate(powers)] for axis in axes]
        yield sum(component((0, *each)) for each in raised)


def some_values(variables):
    return {variable: Fraction(7**n % 101) for n, variable in enumerate(variables)}


@pytest.mark.parametrize(("dimension", "order"), CASES)
def test_a_completed_tensor_is_traceless_and_its_own_traceless_part(dimension, order):
    space = make_space(dimension, tensors=f"H{order}")
    free = some_values(space.components(Tensor(order)))
    component = completion(free)
    assert not any(traces(component, dimension, order))
    for variable in space.all_components(Tensor(order)):
        combination = in_free_components(variable).items()
        assert sum(n * free[other] for other, n in combination) == component(variable)
        part = traceless_part(variable[1:]).items()
        assert sum(n * component((0, *powers)) for powers, n in part) == component(variable)


@pytest.mark.parametrize(("dimension", "order"), CASES)
def test_the_traceless_part_of_any_tensor_is_traceless(dimension, order):
    tensor = some_values(exponents(order, dimension))

    def component(variable):
        return sum(n * tensor[powers] for powers, n in traceless_part(variable[1:]).items())

    assert not any(traces(component, dimension, order))


def test_a_missing_free_component_is_not_made_up():
    with pytest.raises(KeyError):
        completion({(0, 2, 0): 1})((0, 1, 1))
