"""The signs that only tensors have: their products, transposes, and methods such as ``.xy()``."""

import re
from functools import partial

from rdialg.notation.source.languages import Language
from rdialg.notation.tensors import functions
from rdialg.notation.tensors.algebra import TensorValue
from rdialg.notation.tensors.arithmetic import Sign
from rdialg.notation.tensors.functions import FUNCTIONS, Function
from rdialg.notation.tensors.pairing import is_symmetric
from rdialg.space import Space
from rdialg.system.warning import warn

_T = r"(?:[T⊤]|t\b)"
_TRANSPOSE = re.compile(rf"\^ *(?:{_T}|\{{ *{_T} *\}})|ᵀ|\.?['′]|\.T\b(?:\(\))?")
_INVERSE_TRANSPOSE = re.compile(rf"\^ *(?:- *{_T}|\{{ *- *{_T} *\}})|⁻ᵀ")
_ENTRY = re.compile(r"\.([xyz]{1,4})\b(?:\(\))?")
_METHOD = re.compile(r"\.(transpose|trace|det|determinant|inverse|inv|norm|squaredNorm)\(\)")
_METHOD_OF_TWO = re.compile(r"\.(dot|cross|matmul)(?=\()")
_PRODUCT = re.compile(r"&&?|[@:⊗]|\.(?= *[^\s0-9])")


def method_at(text: str, at: int, language: Language) -> tuple[Function, int] | None:
    """Return the function that follows its only argument here, and where it ends."""
    match = _TRANSPOSE.match(text, at)
    if match and match[0] in "'′" and not language.is_code:
        return Function("a transpose", _primed, functions.VECTOR_OR_MATRIX), match.end()
    if match:
        return FUNCTIONS["transpose"]._replace(name="a transpose"), match.end()
    match = _INVERSE_TRANSPOSE.match(text, at)
    if match:
        return Function("^-T", _inverse_transpose, functions.MATRIX), match.end()
    match = _ENTRY.match(text, at)
    if match:
        axes = tuple(map("xyz".index, match[1]))
        return Function(match[0], partial(functions.entry, axes=axes), ((len(axes),),)), match.end()
    match = _METHOD.match(text, at)
    return (FUNCTIONS[match[1].lower()], match.end()) if match else None


def _primed(tensor: TensorValue) -> TensorValue:
    """Return a transpose. In print, a prime on a symmetric matrix more often marks its deviator."""
    if tensor.order == 2 and is_symmetric(tensor):
        warn("' is read as a transpose, which leaves this matrix as it is; a deviator is dev(...)")
    return functions.transposed(tensor)


def _inverse_transpose(matrix: TensorValue) -> TensorValue:
    return functions.transposed(functions.inverse(matrix))


def method_of_two_at(text: str, at: int) -> tuple[Function, int] | None:
    """Return the function that stands between its arguments here, as in ``S.dot(W)``."""
    match = _METHOD_OF_TWO.match(text, at)
    return (FUNCTIONS[match[1]], match.end()) if match else None


def product_at(text: str, at: int, language: Language) -> tuple[Sign, int] | None:
    """Return the sign of a product of tensors that stands here, and where it ends."""
    match = _PRODUCT.match(text, at)
    if match is None:
        return None
    signs = {"&&": Sign.DOUBLE_DOT, ":": Sign.DOUBLE_DOT, "⊗": Sign.OUTER}
    if language in (Language.C, Language.CODE):
        signs |= {"&": Sign.AMPERSAND, "&&": Sign.DOUBLE_AMPERSAND}
    return signs.get(match[0], Sign.DOT), match.end()


def star_sign(typed: str, end: int, language: Language, space: Space) -> Sign:
    """Return what the ``*``, ``**`` or ``^`` that ends here was typed as, and what it means."""
    ending = typed[max(0, end - len(r"\times")) : end]
    if ending.endswith(("·", "⋅", "∙", r"\cdot")):
        return Sign.CENTRE_DOT
    if ending.endswith(("×", r"\times")):
        return Sign.CROSS
    if ending.endswith((".*", ".^")):
        return Sign.ENTRYWISE
    if ending.endswith(("^", "ˆ")) or language in (Language.MATLAB, Language.JULIA):
        return Sign.MATRIX
    # Of a scalar field, np.trace(H*H) is a released spelling, which is read with a warning.
    if language in (Language.PYTHON, Language.FORTRAN) and space.is_general:
        return Sign.ENTRYWISE
    return Sign.UNCLEAR
