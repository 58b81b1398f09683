"""The words of the matrix and index notation: tensors, their entries, and the constant tensors."""

import re

from rdialg.errors import InputError, TooLargeError
from rdialg.kinds import Kind
from rdialg.limits import MAX_ORDER
from rdialg.notation.derivatives import channel_of, image_named
from rdialg.notation.names import WORD
from rdialg.notation.parameters import parameter_named
from rdialg.notation.spelling import plain_word
from rdialg.notation.tensors import functions
from rdialg.notation.tensors.algebra import TensorValue, epsilon, identity
from rdialg.notation.tensors.arithmetic import labelled
from rdialg.notation.tensors.calls import call_at
from rdialg.notation.tensors.gradients import component_at, derivative_at, hessian_at
from rdialg.notation.tensors.scope import LIBRARY, LONGEST_NAME, STEM, Scope, Word
from rdialg.notation.tensors.subscripts import Labels, labels_at, subscript_at
from rdialg.system.warning import warn

_WORD = re.compile(WORD)
_UNIT_MATRIX = rf"{LIBRARY}(?:eye|identity)\(([0-9])(?:, *\1)?\)|\w+::(?:I\b|Identity\(\))|𝟙"
_DERIVATIVE = re.compile(r"(?:[fgLImM]|[mn]u)_?(?:[0-9]{2,3}|[xyz]+)(?![\w\[(]| +_)")
_EPSILON_NAMES = ("eps", "epsilon")


def word_at(
    scope: Scope, text: str, at: int, typed: str, *, are_tensors: bool, is_in_function: bool
) -> Word | None:
    """Return the word that starts at an offset, unless it is none of these.

    With ``are_tensors``, the words that can be numbers or tensors are tensors, as they are in a
    function such as tr.
    """
    are_tensors = are_tensors or is_in_function
    if text[at] in "∇∂\\𝟙":
        return derivative_at(scope, text, at, typed) or _unit_matrix(scope, text, at)
    if not scope.space.has_parts and _DERIVATIVE.match(text, at):  # which long texts are full of
        return None
    stem = STEM.match(text, at)
    if stem is None or len(stem[0]) > LONGEST_NAME:
        return None
    word = _WORD.match(text, at)
    assert word
    labels = labels_at(text, stem.end())
    if labels and scope.vocabulary.indexed_name(stem[0]):
        return _with_labels(scope, stem, labels, typed)
    if scope.vocabulary.is_defined(word[0]):
        if word[0] == "H" and are_tensors and scope.is_jet and not scope.is_name("H"):
            raise InputError("H names an earlier formula; for the Hessian write H_f")
        return call_at(scope, text, at, typed) if text.startswith("(", word.end()) else None
    if labels and (found := _with_labels(scope, stem, labels, typed)):
        return found
    if scope.is_name(stem[0]):
        return _named(scope, text, stem, word)
    if scope.vocabulary.is_defined(stem[0]):
        return hessian_at(scope, text, at, are_tensors) if word[0].startswith("H_") else None
    return (
        derivative_at(scope, text, at, typed)
        or _unit_matrix(scope, text, at)
        or call_at(scope, text, at, typed)
        or _glued_entry(scope, text, stem)
        or component_at(scope, text, stem)
        or hessian_at(scope, text, at, are_tensors)
        or _identity(scope, word, are_tensors)
        or _plane_epsilon(scope, word, are_tensors and (is_in_function or scope.space.is_general))
        or scope.first_letter(stem)
    )


def _named(scope: Scope, text: str, stem: re.Match[str], word: re.Match[str]) -> Word | None:
    """Return a tensor, or the entry that a subscript picks."""
    is_released = not scope.vocabulary.is_defined(stem[0]) and _is_plain(scope, stem[0])
    if is_released and (word[0] != stem[0] or text.startswith("(x", stem.end())):
        return None  # f_xx and f[2,0] are derivatives
    entry = _entry(scope, text, stem[0], stem.end())
    if entry is None and text.startswith("_", stem.end()):
        return None
    return entry or Word(scope.tensor(stem[0]), stem.end())


def _is_plain(scope: Scope, name: str) -> bool:
    """Tell whether a name is f, g, ... in a space whose channels are plain numbers."""
    return not scope.space.has_parts and channel_of(name) is not None


def _entry(scope: Scope, text: str, name: str, at: int) -> Word | None:
    subscript = subscript_at(text, at)
    if subscript is None:
        return None
    language = scope.vocabulary.language
    whole = None if scope.vocabulary.is_defined(name) else scope.whole(plain_word(name))
    if whole:
        axes = scope.numbering.axes(name, whole.kind, subscript, text, language)
        return Word(scope.entry(whole, axes), subscript.end)
    tensor = scope.tensor(name)
    assert tensor
    axes = scope.numbering.axes(name, Kind("T", tensor.order), subscript, text, language)
    return Word(functions.entry(tensor, axes), subscript.end)


def _glued_entry(scope: Scope, text: str, stem: re.Match[str]) -> Word | None:
    """Return an entry that has no underscore, as in Sxy or sigma12."""
    ending = re.search("[xyz]+$|[0-9]+$", stem[0]) if scope.space.has_parts else None
    for cut in range(max(ending.start(), 1), len(stem[0])) if ending else ():
        name = stem[0][:cut]
        whole = None if scope.vocabulary.is_defined(name) else scope.whole(plain_word(name))
        if whole and whole.kind.order == 2 and parameter_named(stem[0]):
            raise InputError(
                f"{stem[0]} may be meant as an eigenvalue of {name}, which is principal_value_1, "
                "_2, ...; a parameter needs another letter"
            )
        if whole and len(stem[0]) - cut in (whole.kind.order, scope.space.dimension):
            if parameter_named(stem[0]):
                warn(f"{stem[0]} is read as an entry of {name}; a parameter needs another letter")
            return _entry(scope, text, name, stem.start() + cut)
    return None


def _with_labels(scope: Scope, stem: re.Match[str], labels: Labels, typed: str) -> Word | None:
    """Return a tensor with the letters of the index notation."""
    name, order = plain_word(stem[0]), len(labels.letters)
    if order > MAX_ORDER:
        raise TooLargeError(f"the order is above the limit of {MAX_ORDER}")
    tensor, letter = scope.tensor(stem[0]), None
    if scope.space.field == "vector" and name in ("u", "v", "U") and labels.has_comma:
        tensor = scope.field(order - 1)
    elif tensor is None and not scope.vocabulary.is_defined(stem[0]):
        tensor, letter = _built_in_with_labels(scope, name, labels)
    if tensor is None:
        return None
    if name in _EPSILON_NAMES and tensor.order != order == scope.space.dimension:
        tensor = epsilon(scope.space)  # beside a strain of that name
    if tensor.order != order:
        raise InputError(f"{name} has {tensor.order} indices, but here it has {order}")
    if re.search(r"[\^²³⁴]", typed[stem.start() : labels.end]):
        raise InputError(
            f"{name}^2_{{ij}} may be an entry of a power or a power of an entry: write each "
            "factor with its own indices"
        )
    return Word(labelled(tensor, labels.letters), labels.end, letter)


def _built_in_with_labels(
    scope: Scope, name: str, labels: Labels
) -> tuple[TensorValue | None, str | None]:
    space, order = scope.space, len(labels.letters)
    is_identity = name == "I" and not scope.is_jet
    if is_identity or name in ("delta", "kroneckerdelta"):
        return identity(space), None
    if name in (*_EPSILON_NAMES, "levicivita") or (name == "e" and order == space.dimension):
        return epsilon(space), None
    if space.field == "vector" and name in ("u", "v"):
        if order > 1:
            raise InputError("a comma stands before a field's derivatives, as in u_{i,j}")
        return scope.field(0), None
    if name in ("u", "v", "U") and labels.has_comma:
        raise InputError("this is a vector field's derivative, and needs --field vector")
    if space.has_parts:
        return None, None
    if name == "H" and order == 2:
        return scope.derivatives(0, 2, name), None
    if name == "H" or (channel_of(name) is None and name not in ("I", "u")):
        return None, None
    channel, letter = image_named(name)
    return scope.derivatives(channel, order, name), letter


def _unit_matrix(scope: Scope, text: str, at: int) -> Word | None:
    if not re.compile(r"𝟙|[\w.:]{0,30}(?:eye|identity|::I)").match(text, at):
        return None
    match = re.compile(_UNIT_MATRIX).match(text, at)
    if match and match[1] not in (None, str(scope.space.dimension)):
        raise InputError(f"{match[0]} is not of {scope.space.dimension} dimensions")
    return Word(identity(scope.space), match.end()) if match else None


def _identity(scope: Scope, word: re.Match[str], are_tensors: bool) -> Word | None:
    """Return the identity. Of an image, I is its value unless it stands among tensors."""
    if word[0] == "I" and scope.is_jet and not (are_tensors or scope.space.covariants):
        scope.met_doubtful = True
        return None
    is_identity = re.fullmatch("Id?|identity_+matrix", word[0])
    return Word(identity(scope.space), word.end()) if is_identity else None


def _plane_epsilon(scope: Scope, word: re.Match[str], is_tensor: bool) -> Word | None:
    """Return the plane's ε as a matrix. Its short names are those of a parameter too."""
    space = scope.space
    if re.fullmatch("levi_+civita", word[0]):
        return Word(epsilon(space), word.end())
    if word[0] not in (*_EPSILON_NAMES, "ε") or space.dimension != 2 or _is_small_number(word):
        return None
    if is_tensor or space.covariants:
        return Word(epsilon(space), word.end())
    scope.met_doubtful = True
    return None


def _is_small_number(name: re.Match[str]) -> bool:
    """Tell whether eps stands where it keeps a divisor from zero: eps*x, eps I, or (x + eps)."""
    text = name.string
    before = text[max(0, name.start() - 20) : name.start()].rstrip()
    after = text[name.end() : name.end() + 20].lstrip()
    is_last_term = before.endswith("+") and after.startswith((")", "}"))
    return is_last_term or bool(re.match(r"\*|Id?\b", after))
