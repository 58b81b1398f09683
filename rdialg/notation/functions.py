"""How programming languages spell functions, casts and numbers."""

import re

from rdialg.notation.names import Vocabulary
from rdialg.notation.source.languages import Language

_LIBRARY = r"(?:(?:np|numpy|c?math|Mathf?|torch|jnp|tf|sp|sympy|Base|cv|std)(?:\.|::)|::)?"
# Each function's own name, with those that languages have for it. Letter case does not matter.
_SPELLINGS = {
    "sqrt": "[dc]?sqrt[fl]?",
    "cbrt": "cbrt[fl]?",
    "square": "square",
    "squared_modulus": "abs2|(?<=std::)norm",
    "abs": "[fdc]?abs[fl]?|absolute",
    "real": "re|[cd]?real|ℜ",
    "imaginary": "im|[acd]?imag|ℑ",
    "conjugate": "d?conjg?|conjugate",
    "pow": "c?pow[fl]?|power",
    "hypot": "hypot[fl]?",
    "complex": "complex(?:<\\w+>)?|d?cmplx",
}
OF_TWO_ARGUMENTS = ("pow", "hypot", "complex")
_CHOICES = "|".join(f"(?P<{name}>{spelling})" for name, spelling in _SPELLINGS.items())
FUNCTION = re.compile(rf"{_LIBRARY}(?i:{_CHOICES})\.?(?= *[(\[{{])")
POSTFIX = re.compile(
    r"\.(?:(?P<real>real)|(?P<imaginary>imag)|(?P<conjugate>conj(?:ugate)?))\b(?:\(\))?"
    r"|(?P<bar>\^ *(?:\*(?!\*)|\{ *\* *\}))"
)

_REAL_TYPE = r"(?:long +)?(?:double|float)"
# What leaves a real value as it is. A cast to a whole number does not, and so is an unknown name.
NO_CHANGE = re.compile(
    rf"\( *{_REAL_TYPE} *\)|<{_REAL_TYPE}>"
    r"|static_cast *< *[\w:]*(?i:double|float|real|scalar)\w* *>"
    rf"|{_LIBRARY}(?i:double|single|dble|d?float(?:32|64)?)(?= *\()"
    r"|[(\[] *(?::|\.\.\.)(?: *, *:)* *[)\]]"  # all of an array, as in fxx(:)
    r"|\.(?=[-+])"  # Julia's .+
    r"|, *(?i:kind *= *\w+|[dws]p|real64|real32) *(?=\))"  # Fortran's real(x, dp)
)

_ALONE = r"(?![\w{(\[^²³⁴⁵⁶⁷⁸⁹]| +_)"
NUMBER_SUFFIX = re.compile(
    r"(?:(?P<exponent>[dDf][-+]?[0-9]+)|(?P<kind>_(?:[A-Za-z]\w+|[48]|16))|(?P<imaginary>im|[ij]))\b"
    rf"|(?P<type>[fFlLuUdD]|[uU]?[lL]{{1,2}}){_ALONE}"
)
# In a long sum, this is where the short cut might take a number's suffix for the image.
MAY_HAVE_SUFFIX = re.compile(rf"[0-9.][fFlLuUdD]{_ALONE}")


def is_suffix(digits: str, suffix: re.Match[str], vocabulary: Vocabulary) -> bool:
    """Tell a number's suffix from a factor, such as the f of 2f or a helper d1 in 2d1."""
    language = vocabulary.language
    is_decimal = not digits.isdigit()
    if suffix["type"] and language is Language.C:
        return True
    word = re.split("[-+]", suffix[0])[0]
    if language is not Language.FORTRAN and vocabulary.is_defined(word):
        return False
    if suffix["type"]:
        return is_decimal and suffix[0] in "fFlL"
    if not suffix["exponent"]:
        return True
    if "e" in digits.lower():
        return False
    if suffix[0][0] == "f":  # Julia's; but 2f20 is twice a derivative
        is_short = len(suffix[0]) == 2 or not suffix[0][1].isdigit()
        return (language is Language.JULIA and is_short) or (is_decimal and suffix[0] == "f0")
    return language is Language.FORTRAN or is_decimal or word.lower() in ("d", "d0")
