"""The words for a field's derivatives as tensors: ∇f, H, ∂_i f, grad(U), curl(U) and u_xy."""

import re
from typing import Any

from rdialg.errors import InputError, TooLargeError
from rdialg.kinds import field_derivatives
from rdialg.limits import MAX_ORDER
from rdialg.notation.derivatives import IMAGE, LETTER, channel_of, image_named
from rdialg.notation.names import WORD
from rdialg.notation.tensors import functions
from rdialg.notation.tensors.arithmetic import labelled
from rdialg.notation.tensors.scope import Scope, Word
from rdialg.notation.tensors.subscripts import labels_at, subscript_at
from rdialg.system.warning import warn

_END = rf"(?![{LETTER}0-9]| *_)"
# These patterns stay text until one is needed, which keeps start-up fast.
_OF_IMAGE = rf"(?: *\( *(?P<called>{IMAGE}) *\)| *(?P<image>{IMAGE}){_END})"
_GRADIENT = rf"(?:∇|grad(?= *\(| ))(?:{_OF_IMAGE})"
_HESSIAN = (
    rf"(?:∇ *⊗? *∇|[Hh]essian(?= *\(| *[fL]{_END})|(?:H|[Hh]ess)(?=\(|[fL]{_END})){_OF_IMAGE}"
    rf"|(?:[Hh]essian|H)(?: *_ *(?:\{{ *(?P<braced>{IMAGE}) *\}}|(?P<below>{IMAGE}){_END})|{_END})"
)
_OF_FIELD = (
    r"(?P<foam>fvc::)?(?P<operator>∇ *\*?|grad|div(?:ergence)?|curl|rot)"
    rf"(?: *\( *(?P<called>[Uuv]) *\)|(?<![a-z]) *(?P<bare>[Uuv]){_END}| +(?P<apart>U){_END})"
)
_INDEX = r" *_ *\{? *([i-t]) *\}?"
_PARTIALS = (
    rf"\\frac *\{{ *∂ *(?P<name>[^\W\d_])(?:{_INDEX})? *\}} *\{{ *∂ *x *_ *(?:\{{(.)\}}|(.)) *\}}",
    r"∂ *(?P<name>[^\W\d_])(?: *_ *\{?([i-t])\}?)? */ *∂ *x *_ *(?:\{([i-t])\}|([i-t]))",
)
_PARTIAL_BEFORE = r"(?:∂ *_ *(?:\{[i-t ]+\}|[i-t]+) *)+"
_FIELD_QUOTIENT = r"d([uvw])_?d([xyz])"


def derivative_at(scope: Scope, text: str, at: int, typed: str) -> Word | None:
    """Return what ∇, ∂, grad, div or curl make of an image or a vector field."""
    if text[at] in "∂\\":
        return _partial(scope, text, at)
    if not text.startswith(("∇", "grad", "div", "curl", "rot", "fvc::"), at):
        return None
    match = re.compile(_OF_FIELD).match(text, at)
    if match and scope.space.field == "vector":
        return Word(_of_field(scope, match, typed), match.end())
    is_gradient = match and match["operator"].strip() in ("∇", "grad")
    if match and not (is_gradient and (match["called"] or match["bare"]) == "u"):
        raise InputError("this is of a vector field, and needs --field vector")
    if scope.space.has_parts:
        return None
    match = re.compile(_GRADIENT).match(text, at)
    if match is None:
        return hessian_at(scope, text, at, are_tensors=True)
    channel, letter = image_named(match["called"] or match["image"])
    return Word(scope.derivatives(channel, 1, match[0].strip()), match.end(), letter)


def _of_field(scope: Scope, match: re.Match[str], typed: str) -> Any:
    jacobian, operator = scope.field(1), match["operator"]
    is_cross = re.search(r"×|\\times", typed[match.start() : match.end()])
    if is_cross or operator in ("curl", "rot"):
        return functions.curl(jacobian)
    if "*" in operator or operator.startswith("div"):
        return functions.trace(jacobian)
    if match["foam"]:
        return functions.transposed(jacobian)
    warn(
        "the gradient of the field is read as its Jacobian DU, with DU_xy = u_y; OpenFOAM's "
        "grad(U) is the transpose, DU^T"
    )
    return jacobian


def _partial(scope: Scope, text: str, at: int) -> Word | None:
    """Return a derivative by an index: ∂u_i/∂x_j, or ∂_j u_i."""
    quotient = re.compile(_PARTIALS[text[at] == "∂"]).match(text, at)
    before = re.compile(_PARTIAL_BEFORE + r"(?P<name>[^\W\d_])").match(text, at)
    if quotient:
        name, end = quotient["name"], quotient.end()
        own, by = list(quotient[2] or ""), [quotient[3] or quotient[4]]
    elif before:
        labels = labels_at(text, before.end())
        name, end = before["name"], labels.end if labels else before.end()
        own, by = list(labels.letters if labels else ()), re.findall("[i-t]", before[0][:-1])
    else:
        return None
    if not all(index.isalpha() and index not in "xyz" for index in by):
        return None
    if scope.space.field == "vector" and name in "uvU" and len(own) == 1:
        return Word(labelled(scope.field(len(by)), own + by), end)
    if own or not scope.is_jet or re.compile(rf"[{LETTER}0-9_]").match(text, end):
        raise InputError("∂_i takes an image, or with --field vector a component such as u_j")
    channel, letter = image_named(name)
    return Word(labelled(scope.derivatives(channel, len(by), name), by), end, letter)


def hessian_at(scope: Scope, text: str, at: int, are_tensors: bool) -> Word | None:
    """Return an image's Hessian: H, H_g, hessian(g) or ∇∇f."""
    if scope.space.has_parts or text[at] not in "Hh∇":
        return None
    match = re.compile(_HESSIAN).match(text, at)
    word = re.compile(WORD).match(text, at)
    if match is None or (word and scope.vocabulary.familiar(word[0])):  # Hessian determinant
        return None
    image = next(filter(None, match.groups()), "f")
    if channel_of(image) is None and image not in ("I", "u"):
        return None  # H_x is a derivative of the third channel
    is_third_channel = (
        scope.is_jet and scope.space.channels >= 3 and match[0].partition("(")[0] == "H"
    )
    if is_third_channel and not (are_tensors or scope.space.covariants):
        scope.met_doubtful = True
        return None
    if text.startswith(("[", "{"), match.end()) or _has_numbers(text, match.end()):
        return None
    return Word(scope.derivatives(image_named(image)[0], 2, match[0]), match.end())


def component_at(scope: Scope, text: str, stem: re.Match[str]) -> Word | None:
    """Return a vector field's component or its derivative: v, u_xy, dudx, u_1 or u_{1,2}."""
    if scope.space.field != "vector":
        return None
    quotient = re.compile(_FIELD_QUOTIENT + _END).match(text, stem.start())
    if quotient:
        axes = "uvw".index(quotient[1]), "xyz".index(quotient[2])
        return Word(_field_entry(scope, axes), quotient.end())
    if not re.fullmatch("[uvw](?:[xyz]*|[0-9]*)", stem[0]):
        return None
    component = "uvw".index(stem[0][0])
    subscript = subscript_at(text, stem.start() + 1)
    if subscript is None:
        is_alone = not text.startswith("_", stem.end())
        return Word(_field_entry(scope, (component,)), stem.end()) if is_alone else None
    marks = subscript.marks
    if all(mark in "xyz" for mark in marks):
        return Word(_field_entry(scope, (component, *map("xyz".index, marks))), subscript.end)
    is_numbered = all(mark in "123" for mark in marks) and not subscript.bracket
    if component == 2 or not is_numbered or (len(marks) > 1 and not subscript.has_comma):
        raise InputError("a field's derivative is like u_xy, u_{1,2} or DU[0,1]")
    return Word(_field_entry(scope, tuple([int(mark) - 1 for mark in marks])), subscript.end)


def _field_entry(scope: Scope, axes: tuple[int, ...]) -> Any:
    if max(axes) >= scope.space.dimension:
        raise InputError("a third component or axis needs --dimension 3")
    if len(axes) > MAX_ORDER:
        raise TooLargeError(f"the order is above the limit of {MAX_ORDER}")
    return scope.entry(field_derivatives(len(axes) - 1, scope.space.dimension), axes)


def _has_numbers(text: str, at: int) -> bool:
    return bool(re.compile(r" *[(\[] *[0-9]+ *,").match(text, at))
