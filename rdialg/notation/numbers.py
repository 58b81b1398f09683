"""Exact numbers from text and from Python's. FLINT converts the digits, as Python limits them."""

import re
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real

from flint import fmpz

from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_DIGITS

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"


def read_number(text: str) -> Fraction:
    """Return the value of a text that matches `NUMBER`.

    >>> read_number("1.5e-2")
    Fraction(3, 200)
    """
    if len(text) < 600 and text.isdigit():  # Python's limit is never below 640
        return Fraction(int(text))
    digits, _, shift = text.lower().partition("e")
    # The length comes first, as a shift of a million digits must not be converted.
    if len(shift) > 6 or len(digits) + abs(int(shift or 0)) > MAX_DIGITS:
        raise TooLargeError(f"the number is above the limit of {MAX_DIGITS:,} digits")
    whole, _, decimals = digits.partition(".")
    exponent = int(shift or 0) - len(decimals)
    return int(fmpz(whole + decimals)) * Fraction(10) ** exponent


def is_number(value: object) -> bool:
    """Tell whether a value is a real number. True and False are none."""
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def exact(value: object, what: str = "a number in a formula") -> Fraction:
    """Return a number, or the text of one, as a fraction. A float counts as it is printed.

    >>> exact(0.1), exact("-1/4")
    (Fraction(1, 10), Fraction(-1, 4))
    """
    if is_number(value) and isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    text = str(value).strip() if is_number(value) or isinstance(value, str) else ""
    match = re.fullmatch(rf"([-+]?)({NUMBER})(?:/(0*[1-9][0-9]*))?", text)
    if match is None:
        shown = repr(text[:40]) if text else type(value).__name__
        raise InputError(f"{what} must be a finite real number, not {shown}")
    sign, top, bottom = match.groups()
    size = read_number(top) / read_number(bottom or "1")
    return -size if sign == "-" else size
