"""Exported Python on the arrays that users have: of any type, and not always of the right kind."""

from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rdialg import export

pytestmark = pytest.mark.filterwarnings("error")

CUBE = "phi12*phi13*phi23"  # the trace of a matrix's cube


def module(texts, format, **space):
    names = {}
    exec(export(texts, format, **space), names)
    return names


def trace_of_cube(format, matrix):
    made = module([CUBE], format, dimension=3, tensors="S2")
    if format == "einsum":
        return made["invariants"](matrix)
    places = [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)]
    return made["invariants"](*[matrix[i][j] for i, j in places])


@pytest.mark.parametrize("format", ["einsum", "numpy"])
@pytest.mark.parametrize(
    ("diagonal", "dtype", "expected", "result_type"),
    [
        ((2 * 10**8, 10**8, 5 * 10**7), np.int64, 9.125e24, np.float64),
        ((2 * 10**8, 10**8, 5 * 10**7), np.int32, 9.125e24, np.float64),
        ((2 * 10**8, 10**8, 5 * 10**7), np.uint64, 9.125e24, np.float64),
        ((30001, -30000, 1), np.int16, 2700090002, np.float64),
        ((255, 254, 253), np.uint8, 49162716, np.float64),
        ((-128, 127, 1), np.int8, -48768, np.float64),
        ((True, True, True), bool, 3, np.float64),
        ((200, 100, 50), np.float16, 9125000, np.float32),
        ((200, 100, 50), ">f2", 9125000, np.float32),
        ((200, 100, 50), np.float32, 9125000, np.float32),
        ((1j, 1, 1), complex, 2 - 1j, complex),
    ],
)
def test_every_type_gives_the_right_value(format, diagonal, dtype, expected, result_type):
    matrix = np.diag(np.array(diagonal, dtype))
    found = trace_of_cube(format, matrix)
    assert found.dtype == result_type
    np.testing.assert_allclose(found, [expected], rtol=1e-15)
    np.testing.assert_allclose(trace_of_cube(format, matrix.tolist()), [expected], rtol=1e-15)


@pytest.mark.parametrize("format", ["einsum", "numpy"])
def test_integers_too_long_for_any_type(format):
    (found,) = trace_of_cube(format, [[10**30, 0, 0], [0, 0, 0], [0, 0, 0]])
    assert float(found) == pytest.approx(1e90, rel=1e-15)


def test_einsum_keeps_fractions_exact():
    assert trace_of_cube("einsum", np.diag([Fraction(1, 3)] * 3)) == [Fraction(1, 9)]


def test_unsigned_and_boolean_determinants_can_be_negative():
    determinant = module(["psi12(f,g)"], "einsum", channels=2)["invariants"]
    for dtype in (np.uint8, bool):
        assert determinant(np.array([0, 1], dtype), np.array([1, 0], dtype)) == [-1]


@pytest.mark.parametrize("k", [10**10, np.int64(10**10), [10**10], np.array([10**10])])
def test_integer_parameters_do_not_wrap_round(k):
    made = module(["k*k*f10 + k*t"], "numpy")
    found = made["invariants"]([1], [0], parameters={"k": k, "t": k})
    assert found.tolist() == [[2e20]]


def symmetric(order, seed=0):
    tensor = np.random.default_rng(seed).normal(size=(3,) * order)
    return sum(tensor.transpose(axes) for axes in permutations(range(order)))


@pytest.mark.parametrize("order", [2, 3, 4])
def test_a_defect_in_any_entry_is_warned_of(order):
    square = module([f"phi12^{order}"], "einsum", dimension=3, tensors=f"S{order}")["invariants"]
    square(symmetric(order))
    for index in np.ndindex((3,) * order):
        if len(set(index)) > 1:
            tensor = np.ones((3,) * order)
            tensor[index] -= 1e-6
            with pytest.warns(UserWarning, match=f"F{order} is not symmetric.* 1e-06 times"):
                square(tensor)


def test_a_raw_elasticity_tensor_is_warned_of_at_the_callers_line():
    delta = np.eye(3)
    stiffness = np.einsum("ij,kl->ijkl", delta, delta)
    square = module(["phi12^4"], "einsum", dimension=3, tensors="S4")["invariants"]
    with pytest.warns(UserWarning, match="differ by 1 times") as caught:
        square(stiffness)
    assert [warning.filename for warning in caught] == [__file__]


def test_each_tensor_of_a_batch_is_judged_by_its_own_size():
    square = module(["phi12^2"], "einsum", tensors="H2")["invariants"]
    sound = [[[1e12, 0], [0, -1e12]], np.zeros((2, 2)), np.full((2, 2), np.nan)]
    square(sound)
    with pytest.warns(UserWarning, match="F2 is not traceless: a trace is 0.5 times"):
        square([*sound, [[2e-9, 0], [0, -1e-9]]])
    with pytest.warns(UserWarning, match="not symmetric"):
        square(np.array([[0, 10**9], [10**9 + 1, 0]]))


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
def test_rounding_is_no_defect(dtype):
    turns = Rotation.random(500, 0).as_matrix().astype(dtype)
    deviators = turns @ np.diag([3, -1, -2]).astype(dtype) @ turns.transpose(0, 2, 1)
    square = module(["phi12^2"], "einsum", dimension=3, tensors="H2")["invariants"]
    np.testing.assert_allclose(square(deviators), 14, rtol=30 * np.finfo(dtype).eps)
    assert square(deviators[:0]).shape == (0, 1)


@pytest.mark.parametrize("shape", [(), (3,), (2, 2), (6, 6), (3, 1), (3, 3, 5)])
def test_a_wrong_shape_is_refused(shape):
    with pytest.raises(ValueError, match=r"last axes of F2 must be \(3, 3\)"):
        trace_of_cube("einsum", np.ones(shape))
