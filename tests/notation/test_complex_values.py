"""Complex moments have the values of their defining sums, and give the published lists."""

import pytest
from hu import HU

import rdialg
from rdialg import check, expand
from rdialg.notation.parser import parse
from rdialg.notation.values import value_at
from rdialg.space import PLANE

pytestmark = pytest.mark.filterwarnings("error")

POINTS = [(1, 2), (-3, 1), (2, -2), (0, 1)]
JET = {(0, p, q): sum(x**p * y**q for x, y in POINTS) for p in range(7) for q in range(7)}
HU_IN_COMPLEX = [
    "c11",
    "c20*c02",
    "|c30|^2",
    "c_{21}c_{12}",
    r"\operatorname{Re}(c_{30}c_{12}^3)",
    "real(c20*conj(c21)**2)",
    r"\Im\{c_{30}\overline{c_{21}}^3\}",
]


def c(p, q):
    return sum(complex(x, y) ** p * complex(x, -y) ** q for x, y in POINTS)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *[(f"c{p}{q}", c(p, q)) for p in range(4) for q in range(4)],
        ("c21c12 - c_{3,1}^3/c20", c(2, 1) * c(1, 2) - c(3, 1) ** 3 / c(2, 0)),
        ("*".join(["c10"] * 30), c(1, 0) ** 30),
        ("c20^-2 + abs(c21)^3", c(2, 0) ** -2 + abs(c(2, 1)) ** 3),
        (r"\bar{c}_{30} c_{21}^* c^*_{20}", c(0, 3) * c(1, 2) * c(0, 2)),
        ("(c20*c12).conj() + 2j*c30.imag", c(0, 2) * c(2, 1) + 2j * c(3, 0).imag),
        ("mu20 - mu02 + 2i mu11", c(2, 0)),
        ("complex(mu30 + mu12, mu21 + mu03)*i", 1j * c(2, 1)),
        ("sqrt(c20*c02) + abs2(c21)", abs(c(2, 0)) + abs(c(2, 1)) ** 2),
    ],
)
def test_values(text, expected):
    parts = [float(value_at(PLANE, parse(f"{part}({text})"), JET)) for part in ("Re", "Im")]
    assert complex(*parts) == pytest.approx(expected)


def test_hus_seven():
    for in_complex, in_real in zip(HU_IN_COMPLEX, HU.values(), strict=True):
        assert expand(in_complex) == expand(in_real)


def test_flussers_basis_is_split_into_its_real_parts():
    basis = ["c11", "c21*c12", "A = c20*c12^2", "B = c30*c12^3"]
    with pytest.warns(UserWarning, match=r"is not real, so it counts as Re\(.\) and Im\(.\)"):
        found = rdialg.independent(basis, min_order=2)
    assert found.functional_subset == ["c11", "c21*c12", "Re(A)", "Im(A)", "Re(B)", "Im(B)"]
    assert not found.not_invariant


def test_an_identity_compares_both_parts():
    assert check("c21 = conj(c12)")
    assert not check("c20 + 1 = c20")
    with pytest.warns(UserWarning, match="imaginary parts differ"):
        assert not check("c20 = c02")


def test_a_channel_keeps_its_name():
    assert str(expand("c20", channels=20)) == "c20_00"
    assert expand("c11", channels=10) == expand("phi11", channels=10)


@pytest.mark.parametrize(
    ("text", "space", "cause"),
    [
        ("c20*c12^2", {}, "not real"),
        ("sqrt(c20)", {}, "only of a real value"),
        ("Re c20", {}, "in brackets"),
        (r"\overline{f_x^2}", {}, "no mean"),
        ("C11*C22", {}, "small c"),
        ("c11", {"dimension": 3}, "of the plane"),
        ("Re(c10*c01)", {"min_order": 2}, "below --min-order"),
        ("Re(" + "(" * 30 + "c21" + "^3)" * 30 + ")", {}, "limit"),
    ],
)
def test_refusals(text, space, cause):
    with pytest.raises(rdialg.InputError, match=cause):
        expand(text, **space)
