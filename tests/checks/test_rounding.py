import random
from fractions import Fraction

import pytest

from rdialg import NotInvariantError, reduce
from rdialg.checks.rounding import rounding_hint_of


def message(formula, **space):
    with pytest.raises(NotInvariantError, match=r"^not invariant") as caught:
        reduce(formula, **space)
    return str(caught.value)


@pytest.mark.parametrize(
    ("formula", "cure"),
    [
        ("0.333333*f20 + f02/3", "1/3 for 0.333333"),
        ("0.33*f20 + f02/3", "1/3 for 0.33"),
        ("-0.6666*f20 - 0.6667*f02", "2/3 for 0.6666, 2/3 for 0.6667"),
        ("3.33333e-1*f20 + f02/3 + 0.125*f10^2 + f01^2/8", "1/3 for 0.333333"),
        ("0.333333*f20^2 + 0.666667*f11^2 + 0.333333*f02^2", "1/3 for 0.333333, 2/3 for 0.666667"),
        (f"{1 / 7!r}*f20 + f02/7", "1/7 for 0.14285714285714285"),
        ("0.3333333432674408*f20 + f02/3", "1/3 for 0.3333333432674408"),
        ("0.999999*f20 + f02", "1 for 0.999999"),
        ("(0.333333*f20 + f02/3)/[phi12]", "1/3 for 0.333333"),
        ("k*sqrt(0.333333*f10^2 + f01^2/3)", "1/3 for 0.333333"),
    ],
)
def test_a_rounded_fraction_is_named(formula, cure):
    assert message(formula).endswith(f"\n  rounding is the cause: it is invariant with {cure}")


def test_rounding_is_seen_in_other_spaces():
    said = message("0.333333*f200 + f020/3 + f002/3", dimension=3, group="O", tensors="S2")
    assert "1/3 for 0.333333" in said


@pytest.mark.parametrize(
    "formula",
    [
        "1.41421*f20 + sqrt(2)*f02",
        "0.707107*f20^2 + 1.41421*f11^2 + 0.707107*f02^2",
        "3.333e-5*f20 + f02/30000",
    ],
)
def test_other_rounded_numbers_are_only_suspected(formula):
    assert "rounding is probably the cause" in message(formula)


def test_any_rounded_multiple_of_an_invariant_gets_a_hint():
    source = random.Random(0)
    terms = {"f30^2": 1, "f21^2": 3, "f12^2": 3, "f03^2": 1}
    for _ in range(30):
        scale, digits = source.uniform(0.01, 50), source.randint(4, 17)
        numbers = [f"{scale * n:.{digits}g}" for n in terms.values()]
        if Fraction(numbers[1]) != 3 * Fraction(numbers[0]):
            formula = " + ".join(map("*".join, zip(numbers, terms, strict=True)))
            assert "rounding is" in message(formula), formula


@pytest.mark.parametrize(
    "formula",
    [
        "f20",
        "0.333333*f20",
        "0.333333*f20 + 0.666667*f02",
        "0.5*f20 + 0.25*f02",
        "0.3*f20 + f02/3",
        "[phi12] + 0.00001234*f10^2",
        "0.333333*f20 + f02/3 + f11",
        "0.333333*[psi12*phi13] + f11",
    ],
)
def test_a_true_mistake_is_not_blamed_on_rounding(formula):
    assert "rounding" not in message(formula)


def test_an_odd_formula_under_reflections_is_not_blamed_on_rounding():
    assert "rounding" not in message("0.333333*[phi12*psi13]", group="O")


@pytest.mark.parametrize(
    ("formula", "hint"),
    [
        ("0.33*f20 + f02/3", "rounding is the cause: it is invariant with 1/3 for 0.33"),
        ("f20", None),
    ],
)
def test_the_hint_can_be_told_without_the_example(formula, hint):
    with pytest.raises(NotInvariantError) as caught:
        reduce(formula)
    assert rounding_hint_of(caught.value) == hint
