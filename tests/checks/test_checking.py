import json
import math
import random
from pathlib import Path

import pytest

import rdialg
from rdialg import check

TRUE = [
    "sqrt(f20^2) = abs(f20)",
    "sqrt(f20)^2 = f20",
    "sqrt(f20)*sqrt(f02) = sqrt(f20*f02)",
    "sqrt(f20)*abs(f20) = f20^(3/2)",
    "sqrt(f20*f02)*abs(f20)*abs(f02) = (f20*f02)^(3/2)",
    "abs(f20*f02) = |f20| |f02|",
    "abs(f20 - f02) = abs(f02 - f20)",
    "||f20|| = |f20|",
    "abs([phi12^2]) = [phi12^2]",
    "abs(f20^2 - f20*f02 + f02^2) = f20^2 - f20*f02 + f02^2",
    "abs((f20*f11 - f02)^2 + f10^4) = (f20*f11 - f02)^2 + f10^4",
    "cbrt(f20^3) = f20",
    r"\sqrt[3]{-8} = -2",
    "(f20^2)^(1/6) = abs(f20)^(1/3)",
    "sqrt(sqrt(f20)) = f20^(1/4)",
    "sqrt(8) = 2*sqrt(2)",
    "sqrt(6)/sqrt(2) = sqrt(3)",
    "sqrt(1 + Lw)^2 = 1 + Lw",
    "sqrt(Lw - f10)^2 = Lw - f10",
    "1/(Lw - f10) = (Lw + f10)/f01^2",
    "sqrt(k^2*[phi12]) = abs(k)*Lw",
    "(k + 1)*f20 - k*f20 = f20",
    "Lv = 0",
    "Lvvv^2*Lw^6 = [psi12*psi13*psi14]^2",
]
FALSE = [
    "sqrt(f20^2) = f20",
    "abs(f20) = -f20",
    "abs(f20 + f02) = abs(f20) + abs(f02)",
    "(f20^2)^(1/6) = f20^(1/3)",
    "cbrt(f20^3) = abs(f20)",
    "sqrt(f20^2*f02) = f20*sqrt(f02)",
    "sqrt(f20/f02) = sqrt(f20*f02)/f02",
    "abs(hessian_determinant) = hessian_determinant",
    "Lw = Lw + 1e-60",
    "sqrt(2) = 1.4142135623730950488",
    "abs(f20 - 1e9) = 1e9 - f20",
    "sqrt(k^2) = k",
    "hessian_eigenvalue_1 = hessian_eigenvalue_2",
    "abs(hessian_eigenvalue_1) = hessian_eigenvalue_1",
    # Where f10 < 0 both roots are zero, and say nothing of the other signs.
    "sqrt((|f10| + f10)*f20)*0 + sqrt((|f10| + f10)*f02)*0 + |f20*f02| = f20*f02",
]
IN_A_VOLUME = [
    "hessian_eigenvalue_1 + hessian_eigenvalue_2 + hessian_eigenvalue_3 = laplacian",
    "hessian_eigenvalue_1*hessian_eigenvalue_2*hessian_eigenvalue_3 = hessian_determinant",
    "|hessian_eigenvalue_3 - hessian_eigenvalue_2| = hessian_eigenvalue_2 - hessian_eigenvalue_3",
    "principal_curvature_1*principal_curvature_2 = gaussian_curvature",
    "principal_curvature_1 = mean_curvature + sqrt(mean_curvature^2 - gaussian_curvature)",
]


@pytest.mark.parametrize("identity", TRUE)
def test_true_identities_with_roots(identity):
    assert check(identity)


@pytest.mark.parametrize("identity", FALSE)
def test_false_identities_with_roots(identity):
    verdict = check(identity)
    assert not verdict and verdict.counterexample is not None


@pytest.mark.parametrize("identity", IN_A_VOLUME)
def test_identities_of_a_volume(identity):
    assert check(identity, dimension=3)
    assert not check(identity + " + 1/1000", dimension=3)


def test_a_parameter_stays_a_symbol():
    assert str(check("k*f20 = f20").difference) == "-f20 + k*f20"


@pytest.mark.parametrize(
    "identity",
    [
        "sqrt(3 + 2*sqrt(2)) = 1 + sqrt(2)",  # true, but the root would have to be denested
        "abs(f20^2 + f02^2 - 1e-99) = f20^2 + f02^2 - 1e-99",  # false in a tiny disc
        "sqrt(f20 - 1)*sqrt(-f20)*0 = 0",  # nowhere defined
    ],
)
def test_what_is_not_proved_is_undecided(identity):
    with pytest.raises(rdialg.InputError, match=r"^cannot decide"):
        check(identity)


def random_formula(source, depth):
    """Return a formula's text, and a function that evaluates it in floating point."""
    if not depth:
        name = source.choice(["f10", "f01", "f10", "2", "1"])
        return name, lambda at: at.get(name) or float(name)
    (a, first), (b, second) = (random_formula(source, source.randrange(depth)) for _ in "ab")
    return source.choice(
        [
            (f"({a} + {b})", lambda at: first(at) + second(at)),
            (f"({a} - {b})", lambda at: first(at) - second(at)),
            (f"({a}*{b})", lambda at: first(at) * second(at)),
            (f"({a}/{b})", lambda at: first(at) / second(at)),
            (f"({a})^2", lambda at: first(at) ** 2),
            (f"abs({a})", lambda at: abs(first(at))),
            (f"sqrt({a})", lambda at: math.sqrt(first(at))),
            (f"cbrt({a})", lambda at: math.cbrt(first(at))),
        ]
    )


def test_verdicts_agree_with_floating_point():
    source, seen = random.Random(0), {True: 0, False: 0}
    points = [{"f10": source.uniform(-4, 4), "f01": source.uniform(-4, 4)} for _ in range(60)]
    for _ in range(150):
        text, function = random_formula(source, 4)
        try:
            verdict = check(f"abs({text}) = {text}")
        except rdialg.InputError:
            continue
        seen[verdict.holds] += 1
        if not verdict:
            assert function({k: float(v) for k, v in verdict.counterexample.items()}) < 0, text
        for point in points * verdict.holds:
            try:
                value = function(point)
            except (ValueError, ZeroDivisionError):
                continue
            assert value > -1e-4, text
    assert min(seen.values()) > 20


def test_a_file_names_and_defines(cli):
    Path("a.txt").write_text(
        "H := hessian_determinant\n"
        "Eq. 1: 2*H = [psi12^2]\n"
        "Eq. 2: sqrt(H^2) = H  # only where it is positive\n"
        "sqrt(3 + 2*sqrt(2)) = 1 + sqrt(2)\n"
    )
    run = cli("check", "a.txt")
    assert run.status == 1
    assert "line 3: false: Eq. 2" in run.out and "the sides differ at f20 =" in run.out
    assert "1 of 3 identities hold, and 1 cannot be decided" in run.out
    found = json.loads(cli("check", "a.txt", "--json").out)["identities"]
    assert [(row["name"], row["holds"]) for row in found] == [
        ("Eq. 1", True),
        ("Eq. 2", False),
        (None, None),
    ]
    assert cli("check", "sqrt(3 + 2*sqrt(2)) = 1 + sqrt(2)").status == 2
    assert cli("check", "H := f20").status == 2
