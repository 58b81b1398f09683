"""How programming languages spell functions, casts and numbers."""

import re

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
