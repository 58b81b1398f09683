"""The words that name a function of tensors, and the names that need no argument."""

import re
from collections.abc import Callable
from typing import Any

from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_DEGREE
from rdialg.notation.derivatives import SUPERSCRIPT_DIGITS
from rdialg.notation.names import WORD
from rdialg.notation.source.languages import Language
from rdialg.notation.spelling import plain_word
from rdialg.notation.tensors import functions
from rdialg.notation.tensors.flows import FLOW_NAMES
from rdialg.notation.tensors.functions import FUNCTIONS, OF_A_MATRIX, Function
from rdialg.notation.tensors.gradients import hessian_at
from rdialg.notation.tensors.scope import LIBRARY, STEM, Scope, Word
from rdialg.notation.tensors.wholes import contents_of
from rdialg.system.warning import warn

_POWER = r"(?: *(?:\^|\*\*) *(?:[0-9]+(?![0-9.])|\{ *[0-9]+ *\}|\( *[0-9]+ *\))|[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
_WITHOUT_BRACKETS = ("tr", "trace", "det", "dev", "sym", "skew")
_HELICITY = re.compile(r"\bU *[*@.&] *vorticity|vorticity *[*@.&] *U\b")  # which takes the vector
_CALL = re.compile(
    rf"{LIBRARY}(?P<name>von mises|[A-Za-zλ][A-Za-z0-9_]*+(?:(?<=_)\{{[0-9]\}})?)"
    rf"(?P<power>{_POWER})?(?P<opens> *[(\[{{])?",
    re.IGNORECASE,
)


def call_at(scope: Scope, text: str, at: int, as_typed: str) -> Word | None:
    """Return a function that a bracket follows, or a name that needs no argument."""
    call = _CALL.match(text, at)
    if call is None or call["name"].endswith("_"):
        return None
    typed = call["name"]
    name = plain_word(typed)
    if name not in OF_A_MATRIX:
        name = name.lower()
    if scope.space.has_parts:
        name = name.replace("hessianeigenvalue", "principalvalue")
    if name in FLOW_NAMES and not scope.vocabulary.is_defined(typed):
        return _flow_name(scope, typed, name, text, call.end("name"))
    # In a program's identifier, a principal value's tensor follows without brackets.
    applied = re.fullmatch(r"principal_+value_+([123])_+(\w+)", typed)
    if applied and scope.is_name(applied[2]):
        function = _function_named(typed, f"principalvalue{applied[1]}")
        assert function
        return Word(function.of(scope.tensor(applied[2])), call.end("name"))
    function = _function_named(typed, name)
    if function is None:
        return None
    function = _in_language(scope, function, name)._replace(power=_exponent(call["power"] or ""))
    if scope.vocabulary.is_defined(typed):
        return _despite_definition(scope, function, call)
    if call["opens"] and (name not in OF_A_MATRIX or _is_argument(scope, call, as_typed)):
        return Word(function, call.start("opens"))
    if name in OF_A_MATRIX:
        return _of_the_matrix(scope, function, call)
    if name in _WITHOUT_BRACKETS and matrix_end(scope, text, call.end()):
        return Word(function, call.end())
    return None


def matrix_end(scope: Scope, text: str, at: int) -> int | None:
    """Return where the matrices end that a function without brackets takes, as in tr H^2 H."""
    end = None
    while True:
        start = re.compile(" *[@*]? *" if end else " +").match(text, end or at)
        if start is None or start.end() == len(text):
            return end
        letter_end = _matrix_name_end(scope, text, start.end())
        if letter_end is None:
            return end
        power = re.compile(_POWER).match(text, letter_end)
        end = power.end() if power else letter_end
        if re.compile(r" *(?:\^|\*\*|[⁻⁰¹²³⁴⁵⁶⁷⁸⁹'ᵀ.])").match(text, end):
            raise InputError("without brackets it is unclear how far this function reaches")


def _matrix_name_end(scope: Scope, text: str, at: int) -> int | None:
    """Return where a matrix's name ends, or the names of several that stand together."""
    word = re.compile(WORD).match(text, at)
    if word is None:
        return None
    found: Word | None
    if scope.is_name(word[0]):
        found = Word(scope.tensor(word[0]), word.end())
    elif scope.first_letter(word):
        found = Word(scope.tensor(word[0][0]), word.end())
    else:
        found = hessian_at(scope, text, at, are_tensors=True)
    return found.end if found and found.value.order == 2 else None


def _is_argument(scope: Scope, call: re.Match[str], typed: str) -> bool:
    """Tell I1(S) from a product such as I1 (a + b). LaTeX's commands leave blanks too."""
    gap = typed[call.start("opens") : call.end()]
    if not re.search(r"\s|\\[,;]", gap):
        return True
    if scope.may_be_tensor(re.split("[)]", call.string[call.end() : call.end() + 200])[0]):
        name = call["name"]
        raise InputError(f"write {name}(...) for the function, or {name}*(...) for a product")
    return False


def _in_language(scope: Scope, function: Function, name: str) -> Function:
    """Keep to vectors the functions that a language has for something else of a matrix."""
    language = scope.vocabulary.language
    is_spectral = name == "norm" and language is Language.MATLAB
    if is_spectral:
        return function._replace(name="MATLAB's norm", orders=((0,), (1,)))
    if name == "dot" and language in (Language.MATLAB, Language.JULIA):
        return function._replace(name=f"{language.value}'s dot", orders=((1, 1),))
    return function


def _despite_definition(scope: Scope, function: Function, call: re.Match[str]) -> Word | None:
    """Return a function that an earlier line is called like, if a tensor follows it."""
    argument = STEM.match(call.string, call.end())
    if argument is None or not scope.may_be_tensor(argument[0]) or argument[0] == "I":
        return None
    if call["name"].lower() not in ("tr", "trace", "det"):
        warn(
            f"{call['name']}(...) is read as the function, though an earlier line has that "
            "name too; for a product write *"
        )
    return Word(function, call.start("opens"))


def _of_the_matrix(scope: Scope, function: Function, call: re.Match[str]) -> Word | None:
    """Return I1, J2 or the like of the one symmetric matrix that the space lists."""
    wholes = scope.space.wholes(1) if scope.space.tensors else []
    matrices = [w for w in wholes if w.kind.order == 2 and w.kind.symmetry in "SH"]
    if len(matrices) == 1:
        value = function.of(scope.whole_value(matrices[0]))
        return Word(value, call.end("name"))
    if scope.is_jet and re.fullmatch(r"[IJ][_{]*[0-9]\}?", call["name"]):
        return None  # more likely a name that the list lacks
    example = matrices[0].name if matrices else "H" if scope.is_jet else "sym(A)"
    raise InputError(
        f"say which matrix {function.name} is of, as in {function.name}({example}): "
        + contents_of(scope.space)
    )


def _flow_name(scope: Scope, typed: str, name: str, text: str, end: int) -> Word | None:
    if scope.space.field != "vector":
        reason = f"{typed} is of a vector field, and needs --field vector"
        if name == "lambda2":
            reason += "; a Hessian's is hessian_eigenvalue_2, and a matrix's principal_value_2"
        raise InputError(reason)
    applied = re.compile(r" *\( *U *\)").match(text, end)
    value = FLOW_NAMES[name](scope.field(1))
    if name == "vorticity" and _HELICITY.search(text):
        value = functions.curl(scope.field(1))
    return Word(value, applied.end() if applied else end)


def _function_named(typed: str, name: str) -> Function | None:
    compute: Callable[..., Any] | None = OF_A_MATRIX.get(name)
    if compute:
        return Function(typed, compute, functions.MATRIX)
    return FUNCTIONS[name]._replace(name=typed) if name in FUNCTIONS else None


def _exponent(power: str) -> int:
    digits = re.sub("[^0-9]", "", power.translate(SUPERSCRIPT_DIGITS))
    if len(digits) > 3:
        raise TooLargeError(f"the degree is above the limit of {MAX_DEGREE}")
    return int(digits or 1)
