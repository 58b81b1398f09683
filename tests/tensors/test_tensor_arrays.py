"""Layouts are read as stated and never guessed, and a tensor that is not of its kind is refused."""

import numpy as np
import pytest
from whole_tensors import assert_close, order_of, packed, random_arrays, random_tensors

import rdialg
from rdialg import InputError, tensor_invariants

VOIGT = {2: "xx yy xy", 3: "xx yy zz yz xz xy"}
OTHER = {2: "xx yx yy", 3: "xx xy xz yy yz zz"}
EYE, ZERO = np.eye(3), np.zeros((3, 3))


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("kind", ["S2", "H2", "piezo", "elasticity", "H4"])
@pytest.mark.parametrize(
    ("layout", "shear"), [("voigt", 1), ("voigt-strain", 2), ("mandel", 2**0.5), (None, 1)]
)
def test_a_packed_tensor_has_the_values_of_the_whole_one(layout, shear, kind, dimension):
    arrays, _ = random_arrays(f"X:{kind},a:S1,W:A2", dimension, np.random.default_rng(0), 45)
    space = {"dimension": dimension, "tensors": f"X:{kind},a:S1,W:A2"}
    members = rdialg.invariant_set("polynomial", 3, **space)
    expected = tensor_invariants(arrays, members)
    pairs = VOIGT[dimension] if layout else OTHER[dimension]
    arrays["X"] = packed(arrays["X"], order_of(kind), pairs, shear)
    assert_close(tensor_invariants(arrays, members, layout=layout or pairs), expected)
    assert_close(tensor_invariants(arrays, members, layout={"X": layout or pairs}), expected)
    with pytest.raises(InputError, match="never guessed"):
        tensor_invariants(arrays, members)


def test_each_tensor_may_have_its_own_layout():
    tensors = "s:S2,e:S2,W:A2,A:T2"
    arrays, _ = random_arrays(tensors, 3, np.random.default_rng(0))
    members = rdialg.invariant_set("polynomial", 3, dimension=3, tensors=tensors)
    layout = {"s": "voigt", "e": "voigt-strain", "W": "yz zx xy", "A": "xx yx zx xy yy zy xz yz zz"}
    flat = {
        "s": packed(arrays["s"], 2, VOIGT[3]),
        "e": packed(arrays["e"], 2, VOIGT[3], 2),
        "W": packed(arrays["W"], 2, layout["W"]),
        "A": packed(arrays["A"], 2, layout["A"]),
    }
    assert_close(
        tensor_invariants(flat, members, layout=layout), tensor_invariants(arrays, members)
    )


@pytest.mark.parametrize(
    ("kind", "entry", "words"),
    [
        ("S2", (0, 1), r"is not symmetric.* xy - yx is 0.25,"),
        ("H2", (2, 2), r"is not traceless.* xx \+ yy \+ zz is 0.25,"),
        ("A2", (1, 1), r"is not skew.* yy is 0.25,"),
        ("A2", (2, 0), r"is not skew.* xz \+ zx is 0.25,"),
        ("H3", (2, 2, 2), r"is not traceless.* is 0.25,"),
        ("piezo", (2, 0, 1), r"is not symmetric in its indices after the first.* is 0.25,"),
        ("elasticity", (0, 0, 1, 1), r"lacks the symmetries.* xxyy - yyxx is 0.25,"),
    ],
)
@pytest.mark.parametrize("index", [0, 50, 99])
def test_a_defect_is_refused_with_its_size(kind, entry, words, index):
    array = random_tensors(kind, 3, np.random.default_rng(0), 100)
    array[10] *= 1e9  # neither a large tensor nor a missing one hides it
    array[20] = np.nan
    tensor_invariants({f"X:{kind}": array}, "polynomial(2)")
    array[index, *entry] += 0.25
    with pytest.raises(InputError, match=rf"X\[{index}\] {words}"):
        tensor_invariants({f"X:{kind}": array}, "polynomial(2)")


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64, ">f8"])
def test_rounding_is_no_defect(dtype):
    stress = random_tensors("S2", 3, np.random.default_rng(0), 500).astype(dtype)
    stress[:100] = np.multiply.outer(stress[:100, 0, 0], EYE) / 3  # pure pressures
    deviator = stress - np.multiply.outer(np.einsum("nii->n", stress) / 3, EYE).astype(dtype)
    assert tensor_invariants({"S:H2": deviator.astype(dtype)}, "polynomial(3)").shape == (500, 2)


def test_the_tolerance_follows_the_type():
    nearly = np.array([[1, 1e-6], [0, 1]])
    tensor_invariants({"S:S2": nearly.astype(np.float32)}, "phi11(S)")
    for refused in (nearly, np.array([[10**9, 1], [0, 10**9]])):
        with pytest.raises(InputError, match="S is not symmetric"):
            tensor_invariants({"S:S2": refused}, "phi11(S)")


@pytest.mark.parametrize(
    ("tensors", "options", "message"),
    [
        ([EYE], {}, "a dict of arrays"),
        ({}, {}, "a dict of arrays"),
        ({0: EYE}, {}, "named by text"),
        ({"S": EYE}, {}, "need W, which the tensors lack"),
        ({"S": EYE, "W": ZERO, "V": ZERO}, {}, "no tensor 'V'.*: S, W"),
        ({"S": EYE, "S:S2": EYE}, {}, "name the same tensor"),
        ({"S:H2": EYE, "W": ZERO}, {}, "does not suit these invariants"),
        ({"S": np.eye(2), "W": ZERO}, {}, r"S \(S2\) must be \(3, 3\), but its shape is \(2, 2\)"),
        ({"S": 1, "W": ZERO}, {}, r"its shape is \(\)"),
        ({"S": [EYE] * 2, "W": [ZERO] * 4}, {}, r"S has \(2,\), W has \(4,\)"),
        ({"S": EYE * 1j, "W": ZERO}, {}, "real numbers, not complex"),
        ({"S": "text", "W": ZERO}, {}, "real numbers"),
        ({"S": None, "W": ZERO}, {}, "real numbers"),
        ({"S": [[1, 2], [3]], "W": ZERO}, {}, "one array"),
        ({"S": EYE, "W": ZERO}, {"layout": "voigt"}, "applies to none"),
        ({"S": EYE, "W": ZERO}, {"layout": {"S": "voigt"}}, r"must be \(6,\)"),
        ({"S": EYE, "W": ZERO}, {"layout": {"T": "voigt"}}, "names 'T'"),
        ({"S": [1] * 6, "W": [0] * 6}, {"layout": "voigt"}, "does not suit W"),
        ({"S": [1] * 6, "W": ZERO}, {"layout": "abaqus"}, "a layout is 'voigt'"),
        ({"S": [1] * 6, "W": ZERO}, {"layout": 6}, "the layout is 'voigt'"),
        ({"S": [1] * 6, "W": ZERO}, {"layout": "xx yy zz xy xy xz"}, "twice"),
        ({"S": [1] * 6, "W": ZERO}, {"layout": "xx yy zz xy yx xz"}, "lacks the entry yz"),
        ({"S": EYE, "W": ZERO}, {"jobs": 0}, "jobs must be"),
    ],
)
def test_what_is_not_understood_is_refused(tensors, options, message):
    members = rdialg.invariant_set("polynomial", 3, dimension=3, tensors="S:S2,W:A2")
    with pytest.raises(InputError, match=message):
        tensor_invariants(tensors, members, **options)


@pytest.mark.parametrize(
    ("tensors", "options", "message"),
    [
        ({"S": EYE}, {}, "state each one's kind in its key"),
        ({"S:S2": EYE, "W": ZERO}, {}, "'W' must do so too"),
        ({"S:S2": EYE}, {"layout": "voigt"}, "give dimension=2 or dimension=3"),
        ({"S:S2": [1] * 4}, {"layout": "xx yy zz xy"}, "has a z"),
        ({"F2": EYE}, {}, "need F1"),
    ],
)
def test_text_needs_the_kinds_and_a_clear_dimension(tensors, options, message):
    with pytest.raises(InputError, match=message):
        tensor_invariants(tensors, "polynomial(2,2)" if "F2" in tensors else "linear(1)", **options)
