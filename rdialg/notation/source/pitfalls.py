"""Places where a language means something else than the notation does by the same signs."""

import re
from collections.abc import Collection

from rdialg.errors import InputError
from rdialg.notation.source.languages import Language

_OPERAND = r"(?:\w+\b|\((?:[-+*\w ]|\([-+*\w ]{1,80}\)){1,80}\))"
# A quotient whose left operand starts a term or an exponent. In x*1/2 the product comes first.
_QUOTIENT = re.compile(
    rf"(?:^|(?<=[-+(,]))(?<![0-9.][eEdD][-+])\s*((?:{_OPERAND} *\* *)*?{_OPERAND}) */ *({_OPERAND})"
    r"(?![.(\[]| *\*\*)"
)
_JULIA_COEFFICIENT = re.compile(r"(?<!/)[/^] *[0-9.]+(?![eEf][-+]?[0-9]|im\b)[A-Za-z(]")
_WHOLE_FLOAT = re.compile(r"(?<![\w.])(?<![0-9.][eE][-+])([0-9]+)f(?= *(?:[-+*/)]|$))")
_TWO_INDICES = re.compile(r"\b(mu|nu|eta|[mMn])[(\[] *([0-9]+(?: *, *[0-9]+){1,2}) *[)\]]")


def integer_division(text: str, language: Language, integers: Collection[str]) -> str | None:
    """Return a warning if whole numbers are divided where that drops the remainder.

    >>> print(integer_division("1/2*x", Language.C, ()))
    1/2 is read as a fraction, but C divides whole numbers without a remainder
    """
    # With ^, **, @ or a list in square brackets, code of no known language is not C.
    may_be_c = language is Language.CODE and not re.search(r"[\^@]|\*\*|^\s*\[", text)
    if "/" not in text or not (may_be_c or language in (Language.C, Language.FORTRAN)):
        return None
    for quotient in _QUOTIENT.finditer(text):
        operands = re.findall(r"\w+", quotient[0])
        if not all(word.isdigit() or word in integers for word in operands):
            continue
        top, bottom = quotient[1], quotient[2]
        is_short = top.isdigit() and bottom.isdigit() and len(top + bottom) < 40
        if is_short and int(bottom) and int(top) % int(bottom) == 0:
            continue
        name = "C" if may_be_c else language.value
        return (
            f"{quotient[0].strip()[:80]} is read as a fraction, but {name} divides whole numbers "
            "without a remainder"
        )
    return None


def whole_float(text: str, language: Language) -> str | None:
    """Return a warning of ``4f`` in code that may be Java or C#, where it is the number 4."""
    found = _WHOLE_FLOAT.search(text) if language is Language.CODE else None
    if found is None:
        return None
    return f"{found[0]} is read as {found[1]} times the image f; for the number write {found[1]}"


def check_meaning(text: str, language: Language) -> None:
    """Refuse C's ``&x``, NumPy's einsum, and Julia's ``1/2x``, whose number belongs to the x."""
    if language is Language.C and text.lstrip().startswith("&"):
        raise InputError("a pointer to a variable is not followed")
    if re.search(r"\beinsum *\(", text):
        raise InputError("einsum is not read; write its indices on the tensors, as in S_ij W_jk")
    coefficient = _JULIA_COEFFICIENT.search(text) if language is Language.JULIA else None
    if coefficient:
        raise InputError(
            f"in Julia the number in {coefficient[0]}... binds to what follows it before "
            f"{coefficient[0][0]} applies; write the brackets out"
        )


def counting_from_one(text: str, assigned: Collection[str]) -> str | None:
    """Return a warning if an array of moments has no index 0, as where mu(3,1) holds mu20."""
    elements = [match for match in _TWO_INDICES.finditer(text) if match[1] not in assigned]
    indices = {int(index[:9]) for match in elements for index in re.findall("[0-9]+", match[2])}
    if not elements or 0 in indices:
        return None
    return (
        f"the indices of {elements[0][0]} are read as the moment's exponents, but none of the "
        "array's is 0; if it counts from 1, lower each index by one"
    )
