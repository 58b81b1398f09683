"""The words of the matrix and index notation: tensors, their entries, and functions of them.

A list's own name hides a user's tensor, and that hides a built-in name.
"""

import re
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from rdialg.errors import InputError, TooLargeError
from rdialg.kinds import Kind, Whole, field_derivatives
from rdialg.limits import MAX_DEGREE, MAX_ORDER
from rdialg.notation.belonging import check_tensor
from rdialg.notation.derivatives import IMAGE, LETTER, SUPERSCRIPT_DIGITS, channel_of, image_named
from rdialg.notation.names import WORD, Vocabulary
from rdialg.notation.source.languages import Language
from rdialg.notation.spelling import plain_word
from rdialg.notation.tensors import functions
from rdialg.notation.tensors.algebra import TensorValue, epsilon, identity, of_symbols, of_whole
from rdialg.notation.tensors.arithmetic import labelled
from rdialg.notation.tensors.flows import FLOW_NAMES
from rdialg.notation.tensors.functions import FUNCTIONS, OF_A_MATRIX, Function
from rdialg.notation.tensors.subscripts import Labels, Numbering, labels_at, subscript_at
from rdialg.notation.tensors.wholes import contents_of, entry_of, whole_named
from rdialg.space import Tensor, tensors_of

_WORD = re.compile(WORD)
_STEM = re.compile(
    rf"kronecker_+delta|levi_+civita|identity_+matrix|c_\{{[0-9]{{1,2}}\}}|[{LETTER}][{LETTER}0-9]*"
)
_LONGEST_NAME = 40
_POWER = r"(?: *(?:\^|\*\*) *(?:[0-9]+(?![0-9.])|\{ *[0-9]+ *\}|\( *[0-9]+ *\))|[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
_LIBRARY = r"(?:(?:np|numpy|jnp|torch|sp|sympy|scipy|LinearAlgebra|Foam|fvc)(?:\.|::))?"
_LIBRARY += r"(?:linalg\.)?"
_CALL = re.compile(
    rf"{_LIBRARY}(?P<name>von mises|[A-Za-zλ][A-Za-z0-9_]*+(?:(?<=_)\{{[0-9]\}})?)"
    rf"(?P<power>{_POWER})?(?P<opens> *[(\[{{])?",
    re.IGNORECASE,
)
_END = rf"(?![{LETTER}0-9]| *_)"
# These patterns stay text until one is needed, which keeps start-up fast.
_UNIT_MATRIX = rf"{_LIBRARY}(?:eye|identity)\(([0-9])(?:, *\1)?\)|\w+::(?:I\b|Identity\(\))|𝟙"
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
_IDENTITY_NAMES = ("Id", "identitymatrix")
_EPSILON_NAMES = ("eps", "epsilon")


class Word(NamedTuple):
    """A value or a function, where it ends, and its letter for the image if it has one."""

    value: Any
    end: int
    letter: str | None = None


class TensorWords:
    """Looks up the words of one list.

    ``I``, ``H`` and ``eps`` can be numbers too: an image's value, a third channel's, a parameter.
    They are tensors only where the caller says that tensors are meant.
    """

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self._space = vocabulary.space
        self._is_jet = not self._space.tensors and not self._space.has_parts
        self._numbering = Numbering(self._space.dimension, self.is_name)
        self._whole_value = cache(self._value_of)
        self.met_doubtful = False  # one of those three was left to be a number

    def is_name(self, name: str) -> bool:
        """Tell whether a name is that of a tensor, by the space or by an earlier line."""
        if self.vocabulary.is_defined(name):
            return self.vocabulary.is_tensor(name)
        return self._whole(plain_word(name)) is not None

    def may_be_tensor(self, text: str) -> bool:
        """Tell whether any word of a plain text may name a tensor."""
        for stem in set(_STEM.findall(text)):
            if stem in ("H", "Hessian", "hessian", "I", "grad", "eye") or self.is_name(stem):
                return True
        return "∇" in text

    def word_at(self, text: str, at: int, typed: str, *, are_tensors: bool) -> Word | None:
        """Return the word that starts at an offset, unless it is none of these."""
        if text[at] in "∇∂\\𝟙":
            return self._by_operator(text, at, typed) or self._unit_matrix(text, at)
        stem = _STEM.match(text, at)
        if stem is None or len(stem[0]) > _LONGEST_NAME:
            return None
        word = _WORD.match(text, at)
        assert word
        name = plain_word(stem[0])
        labels = labels_at(text, stem.end())
        if labels and self.vocabulary.indexed_name(stem[0]):
            return self._with_labels(stem, labels, typed)
        if self.vocabulary.is_defined(word[0]):
            if word[0] == "H" and are_tensors and self._is_jet and not self.is_name("H"):
                raise InputError("H names an earlier formula; for the Hessian write H_f")
            return self._function(text, at) if text.startswith("(", word.end()) else None
        if labels and (found := self._with_labels(stem, labels, typed)):
            return found
        if self.is_name(stem[0]):
            return self._named(text, stem, word)
        if self.vocabulary.is_defined(stem[0]):
            return None
        return (
            self._by_operator(text, at, typed)
            or self._unit_matrix(text, at)
            or self._function(text, at)
            or self._glued_entry(text, stem)
            or self._component(text, stem)
            or (None if self.vocabulary.familiar(word[0]) else self._hessian(text, at, are_tensors))
            or (self._constant(text, stem, name, are_tensors) if word[0] == stem[0] else None)
            or self._first_letter(stem)
        )

    def matrix_end(self, text: str, at: int) -> int | None:
        """Return where the matrices end that a function without brackets takes, as in tr H^2 H."""
        end = None
        while True:
            start = re.compile(" *[@*]? *" if end else " +").match(text, end or at)
            if start is None or start.end() == len(text):
                return end
            letter_end = self._matrix_name_end(text, start.end())
            if letter_end is None:
                return end
            power = re.compile(_POWER).match(text, letter_end)
            end = power.end() if power else letter_end
            if re.compile(r" *(?:\^|\*\*|[⁻⁰¹²³⁴⁵⁶⁷⁸⁹'ᵀ.])").match(text, end):
                raise InputError("without brackets it is unclear how far this function reaches")

    def _matrix_name_end(self, text: str, at: int) -> int | None:
        word = _WORD.match(text, at)
        if word and self.vocabulary.is_tensor(word[0]):
            found = Word(self.vocabulary.defined(word[0]), word.end())
        elif word and (self.is_name(word[0]) or text[at] in "Hh" or self._first_letter(word)):
            found = self.word_at(text, at, text, are_tensors=True) or Word(None, at)
        else:
            return None
        is_matrix = isinstance(found.value, TensorValue) and found.value.order == 2
        if not is_matrix or found.value.labels:
            return None
        return max(found.end, word.end()) if self._first_letter(word) else found.end

    def _whole(self, name: str) -> Whole | None:
        return whole_named(self._space, name)

    def _value_of(self, whole: Whole) -> TensorValue:
        for tensor in tensors_of(whole):
            check_tensor(self._space, tensor, whole.name)
        return of_whole(self._space, whole)

    def _tensor(self, name: str) -> TensorValue | None:
        """Return the tensor that an earlier line or the space has under a name."""
        key = self.vocabulary.indexed_name(name) or name
        if self.vocabulary.is_defined(key):
            value = self.vocabulary.defined(key)
            return value if isinstance(value, TensorValue) else None
        whole = self._whole(plain_word(name))
        return self._whole_value(whole) if whole else None

    def _named(self, text: str, stem: re.Match[str], word: re.Match[str]) -> Word | None:
        """Return a tensor, or the entry that a subscript picks."""
        is_released = not self.vocabulary.is_defined(stem[0]) and self._is_plain(stem[0])
        if is_released and (word[0] != stem[0] or text.startswith("(x", stem.end())):
            return None  # f_xx and f[2,0] are derivatives
        entry = self._entry(text, stem[0], stem.end())
        if entry is None and text.startswith("_", stem.end()):
            return None
        return entry or Word(self._tensor(stem[0]), stem.end())

    def _is_plain(self, name: str) -> bool:
        """Tell whether a name is f, g, ... in a space whose channels are plain numbers."""
        return not self._space.has_parts and channel_of(name) is not None

    def _entry(self, text: str, name: str, at: int) -> Word | None:
        subscript = subscript_at(text, at)
        if subscript is None:
            return None
        language = self.vocabulary.language
        whole = None if self.vocabulary.is_defined(name) else self._whole(plain_word(name))
        if whole:
            axes = self._numbering.axes(name, whole.kind, subscript, text, language)
            return Word(self._checked_entry(whole, axes), subscript.end)
        tensor = self._tensor(name)
        assert tensor
        axes = self._numbering.axes(name, Kind("T", tensor.order), subscript, text, language)
        return Word(functions.entry(tensor, axes), subscript.end)

    def _checked_entry(self, whole: Whole, axes: tuple[int, ...]) -> Any:
        check_tensor(self._space, tensors_of(whole)[0], whole.name)
        return entry_of(whole, axes, self._space.dimension)

    def _glued_entry(self, text: str, stem: re.Match[str]) -> Word | None:
        """Return an entry that has no underscore, as in Sxy or sigma12."""
        ending = re.search("[xyz]+$|[0-9]+$", stem[0]) if self._space.has_parts else None
        for cut in range(max(ending.start(), 1), len(stem[0])) if ending else ():
            name = stem[0][:cut]
            whole = None if self.vocabulary.is_defined(name) else self._whole(plain_word(name))
            if whole and len(stem[0]) - cut in (whole.kind.order, self._space.dimension):
                return self._entry(text, name, stem.start() + cut)
        return None

    def _first_letter(self, stem: re.Match[str]) -> Word | None:
        """Return the first of several one-letter tensors that stand together, as in tr(SW)."""
        if self.vocabulary.language.is_code or not 1 < len(stem[0]) <= _LONGEST_NAME:
            return None
        if not all(map(self.is_name, stem[0])) or self.vocabulary.meaning(stem[0]):
            return None
        return Word(self._tensor(stem[0][0]), stem.start() + 1)

    def _with_labels(self, stem: re.Match[str], labels: Labels, typed: str) -> Word | None:
        """Return a tensor with the letters of the index notation."""
        name, order = plain_word(stem[0]), len(labels.letters)
        if order > MAX_ORDER:
            raise TooLargeError(f"the order is above the limit of {MAX_ORDER}")
        tensor, letter = self._tensor(stem[0]), None
        if self._space.field == "vector" and name in ("u", "v", "U") and labels.has_comma:
            tensor = self._field(order - 1)
        elif tensor is None and not self.vocabulary.is_defined(stem[0]):
            tensor, letter = self._built_in_with_labels(name, labels)
        if tensor is None:
            return None
        if tensor.order != order:
            raise InputError(f"{name} has {tensor.order} indices, but here it has {order}")
        if re.search(r"[\^²³⁴]", typed[stem.start() : labels.end]):
            raise InputError(
                f"{name}^2_{{ij}} may be an entry of a power or a power of an entry: write each "
                "factor with its own indices"
            )
        return Word(labelled(tensor, labels.letters), labels.end, letter)

    def _built_in_with_labels(
        self, name: str, labels: Labels
    ) -> tuple[TensorValue | None, str | None]:
        space, order = self._space, len(labels.letters)
        is_identity = name == "I" and not self._is_jet
        if is_identity or name in ("delta", "kroneckerdelta"):
            return identity(space), None
        if name in (*_EPSILON_NAMES, "levicivita") or (name == "e" and order == space.dimension):
            return epsilon(space), None
        if space.field == "vector" and name in ("u", "v"):
            if order > 1:
                raise InputError("a comma stands before a field's derivatives, as in u_{i,j}")
            return self._field(0), None
        if name in ("u", "v", "U") and labels.has_comma:
            raise InputError("this is a vector field's derivative, and needs --field vector")
        if space.has_parts:
            return None, None
        if name == "H" and order == 2:
            return self._derivatives(0, 2, name), None
        if name == "H" or (channel_of(name) is None and name not in ("I", "u")):
            return None, None
        channel, letter = image_named(name)
        return self._derivatives(channel, order, name), letter

    def _derivatives(self, channel: int, order: int, name: str) -> TensorValue:
        check_tensor(self._space, Tensor(order, channel), name)
        return of_symbols(self._space, order, [channel])

    def _field(self, level: int) -> TensorValue:
        return self._whole_value(field_derivatives(level, self._space.dimension))

    def _component(self, text: str, stem: re.Match[str]) -> Word | None:
        """Return a vector field's component or its derivative: v, u_xy, dudx, u_1 or u_{1,2}."""
        if self._space.field != "vector":
            return None
        quotient = re.compile(_FIELD_QUOTIENT + _END).match(text, stem.start())
        if quotient:
            axes = "uvw".index(quotient[1]), "xyz".index(quotient[2])
            return Word(self._field_entry(axes), quotient.end())
        if not re.fullmatch("[uvw](?:[xyz]*|[0-9]*)", stem[0]):
            return None
        component = "uvw".index(stem[0][0])
        subscript = subscript_at(text, stem.start() + 1)
        if subscript is None:
            is_alone = not text.startswith("_", stem.end())
            return Word(self._field_entry((component,)), stem.end()) if is_alone else None
        marks = subscript.marks
        if all(mark in "xyz" for mark in marks):
            return Word(self._field_entry((component, *map("xyz".index, marks))), subscript.end)
        is_numbered = all(mark in "123" for mark in marks) and not subscript.bracket
        if component == 2 or not is_numbered or (len(marks) > 1 and not subscript.has_comma):
            raise InputError("a field's derivative is like u_xy, u_{1,2} or DU[0,1]")
        return Word(self._field_entry(tuple([int(mark) - 1 for mark in marks])), subscript.end)

    def _field_entry(self, axes: tuple[int, ...]) -> Any:
        if max(axes) >= self._space.dimension:
            raise InputError("a third component or axis needs --dimension 3")
        if len(axes) > MAX_ORDER:
            raise TooLargeError(f"the order is above the limit of {MAX_ORDER}")
        return self._checked_entry(field_derivatives(len(axes) - 1, self._space.dimension), axes)

    def _by_operator(self, text: str, at: int, typed: str) -> Word | None:
        """Return what ∇, ∂, grad, div or curl make of an image or a vector field."""
        if text[at] in "∂\\":
            return self._partial(text, at)
        if not text.startswith(("∇", "grad", "div", "curl", "rot", "fvc::"), at):
            return None
        match = re.compile(_OF_FIELD).match(text, at)
        if match and self._space.field == "vector":
            return Word(self._of_field(match, typed), match.end())
        is_gradient = match and match["operator"].strip() in ("∇", "grad")
        if match and not (is_gradient and (match["called"] or match["bare"]) == "u"):
            raise InputError("this is of a vector field, and needs --field vector")
        if self._space.has_parts:
            return None
        match = re.compile(_GRADIENT).match(text, at)
        if match is None:
            return self._hessian(text, at, are_tensors=True)
        channel, letter = image_named(match["called"] or match["image"])
        return Word(self._derivatives(channel, 1, match[0].strip()), match.end(), letter)

    def _of_field(self, match: re.Match[str], typed: str) -> Any:
        jacobian, operator = self._field(1), match["operator"]
        is_cross = re.search(r"×|\\times", typed[match.start() : match.end()])
        if is_cross or operator in ("curl", "rot"):
            return functions.curl(jacobian)
        if "*" in operator or operator.startswith("div"):
            return functions.trace(jacobian)
        if match["foam"]:
            return functions.transposed(jacobian)
        warnings.warn(
            "the gradient of the field is read as its Jacobian DU, with DU_xy = u_y; OpenFOAM's "
            "grad(U) is the transpose, DU^T",
            stacklevel=2,
        )
        return jacobian

    def _partial(self, text: str, at: int) -> Word | None:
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
        if self._space.field == "vector" and name in "uvU" and len(own) == 1:
            return Word(labelled(self._field(len(by)), own + by), end)
        if own or not self._is_jet or re.compile(rf"[{LETTER}0-9_]").match(text, end):
            raise InputError("∂_i takes an image, or with --field vector a component such as u_j")
        channel, letter = image_named(name)
        return Word(labelled(self._derivatives(channel, len(by), name), by), end, letter)

    def _hessian(self, text: str, at: int, are_tensors: bool) -> Word | None:
        if self._space.has_parts or text[at] not in "Hh∇":
            return None
        match = re.compile(_HESSIAN).match(text, at)
        if match is None:
            return None
        image = next(filter(None, match.groups()), "f")
        if channel_of(image) is None and image not in ("I", "u"):
            return None  # H_x is a derivative of the third channel
        is_third_channel = self._is_jet and self._space.channels >= 3 and match[0] == "H"
        if is_third_channel and not (are_tensors or self._space.covariants):
            self.met_doubtful = True
            return None
        if text.startswith(("[", "{"), match.end()) or _has_numbers(text, match.end()):
            return None
        return Word(self._derivatives(image_named(image)[0], 2, match[0]), match.end())

    def _unit_matrix(self, text: str, at: int) -> Word | None:
        if not re.compile(r"𝟙|[\w.:]{0,30}(?:eye|identity|::I)").match(text, at):
            return None
        match = re.compile(_UNIT_MATRIX).match(text, at)
        if match and match[1] not in (None, str(self._space.dimension)):
            raise InputError(f"{match[0]} is not of {self._space.dimension} dimensions")
        return Word(identity(self._space), match.end()) if match else None

    def _constant(
        self, text: str, stem: re.Match[str], name: str, are_tensors: bool
    ) -> Word | None:
        """Return the identity, or the plane's ε as a matrix."""
        space, end = self._space, stem.end()
        if name in _IDENTITY_NAMES:
            return Word(identity(space), end)
        if name == "levicivita":
            return Word(epsilon(space), end)
        if name == "I":
            if are_tensors or space.is_general or space.tensors:
                return Word(identity(space), end)
            self.met_doubtful = True
        if name in _EPSILON_NAMES and space.dimension == 2 and not _is_small_number(text, stem):
            if are_tensors or space.covariants:
                return Word(epsilon(space), end)
            self.met_doubtful = True
        return None

    def _function(self, text: str, at: int) -> Word | None:
        """Return a function that a bracket follows, or a name that needs no argument."""
        call = _CALL.match(text, at)
        if call is None or call["name"].endswith("_"):
            return None
        typed = call["name"]
        name = plain_word(typed)
        if name not in OF_A_MATRIX:
            name = name.lower()
        if self._space.has_parts:
            name = name.replace("hessianeigenvalue", "principalvalue")
        if name in FLOW_NAMES and not self.vocabulary.is_defined(typed):
            return self._flow_name(typed, name, text, call.end("name"))
        # In a program's identifier, a principal value's tensor follows without brackets.
        applied = re.fullmatch(r"principal_+value_+([123])_+(\w+)", typed)
        if applied and self.is_name(applied[2]):
            function = _function_named(typed, f"principalvalue{applied[1]}")
            assert function
            return Word(function.of(self._tensor(applied[2])), call.end("name"))
        function = _function_named(typed, name)
        if function is None:
            return None
        function = self._in_language(function, name)._replace(power=_exponent(call["power"] or ""))
        if self.vocabulary.is_defined(typed):
            return self._despite_definition(function, call)
        if call["opens"] and (name not in OF_A_MATRIX or call["opens"] == "("):
            return Word(function, call.start("opens"))
        if name in OF_A_MATRIX:
            return self._of_the_matrix(function, call)
        if name in ("tr", "trace", "det") and self.matrix_end(text, call.end()):
            return Word(function, call.end())
        return None

    def _in_language(self, function: Function, name: str) -> Function:
        """Keep to vectors the functions that a language has for something else of a matrix."""
        language = self.vocabulary.language
        is_spectral = name == "norm" and language is Language.MATLAB
        if is_spectral:
            return function._replace(name="MATLAB's norm", orders=((0,), (1,)))
        if name == "dot" and language in (Language.MATLAB, Language.JULIA):
            return function._replace(name=f"{language.value}'s dot", orders=((1, 1),))
        return function

    def _despite_definition(self, function: Function, call: re.Match[str]) -> Word | None:
        """Return a function that an earlier line is called like, if a tensor follows it."""
        argument = _STEM.match(call.string, call.end())
        if argument is None or not self.may_be_tensor(argument[0]) or argument[0] == "I":
            return None
        if call["name"].lower() not in ("tr", "trace", "det"):
            warnings.warn(
                f"{call['name']}(...) is read as the function, though an earlier line has that "
                "name too; for a product write *",
                stacklevel=2,
            )
        return Word(function, call.start("opens"))

    def _of_the_matrix(self, function: Function, call: re.Match[str]) -> Word | None:
        """Return I1, J2 or the like of the one symmetric matrix that the space lists."""
        wholes = self._space.wholes(1) if self._space.tensors else []
        matrices = [w for w in wholes if w.kind.order == 2 and w.kind.symmetry in "SH"]
        if len(matrices) == 1:
            value = function.of(self._whole_value(matrices[0]))
            return Word(value, call.end("name"))
        if self._is_jet and re.fullmatch(r"[IJ][_{]*[0-9]\}?", call["name"]):
            return None  # more likely a name that the list lacks
        example = matrices[0].name if matrices else "H" if self._is_jet else "sym(A)"
        raise InputError(
            f"say which matrix {function.name} is of, as in {function.name}({example}): "
            + contents_of(self._space)
        )

    def _flow_name(self, typed: str, name: str, text: str, end: int) -> Word | None:
        if self._space.field != "vector":
            reason = f"{typed} is of a vector field, and needs --field vector"
            if name == "lambda2":
                reason += "; a Hessian's is hessian_eigenvalue_2, and a matrix's principal_value_2"
            raise InputError(reason)
        applied = re.compile(r" *\( *U *\)").match(text, end)
        value = FLOW_NAMES[name](self._field(1))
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


def _has_numbers(text: str, at: int) -> bool:
    return bool(re.compile(r" *[(\[] *[0-9]+ *,").match(text, at))


def _is_small_number(text: str, name: re.Match[str]) -> bool:
    """Tell whether eps stands where it keeps a divisor from zero: eps*x, eps I, or (x + eps)."""
    before = text[max(0, name.start() - 20) : name.start()].rstrip()
    after = text[name.end() : name.end() + 20].lstrip()
    is_last_term = before.endswith("+") and after.startswith((")", "}"))
    return is_last_term or bool(re.match(r"\*|Id?\b", after))
