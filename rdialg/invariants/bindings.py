"""Work through a list's assignments, and keep each value with how later lines use it.

A variable holds a tree, and an assignment builds a new tree from the earlier ones; nothing is run.
Code often computes its moments in ways that are no formulas. Such a line is kept with its error,
which is raised only if a member of the list turns out to need it.
"""

import re
from dataclasses import dataclass
from fractions import Fraction

from rdialg.errors import InputError, TooLargeError
from rdialg.invariants.invariant import Invariant
from rdialg.notation.parser import Reader
from rdialg.notation.references import IDENTIFIER, REFERENCE, is_fixed, variable_of
from rdialg.notation.source import pitfalls
from rdialg.notation.source.assignments import Assignment, assignments
from rdialg.notation.source.blocks import Function
from rdialg.notation.source.languages import Language
from rdialg.notation.source.texts import Source, placing
from rdialg.notation.spelling import plain_text
from rdialg.notation.tensors.arithmetic import AnyValue, under_name
from rdialg.space import Space
from rdialg.system.progress import progress
from rdialg.system.warning import warn

_MAX_OWN_NAME = 1000  # a longer line of a file is named by its number, and not by its text
# A name before = with a sign in it is more likely the left side of an identity. Operators and
# hyphenated words are plainly names, and so is all that a subscript holds.
_PLAIN_PARTS = re.compile(
    r"[_^] *(?:\{[^{}]*\}|[-+*])|\[[^][]*\]|(?<=\w)\([^()]*\)|(?<=[A-Za-z]{2})-(?=\w)"
    r"|(?i:p[hs]i|[φψ])[0-9_]{2,}(?:\^[0-9]+)?\*?"
)
_SIGN = re.compile(r"[-+*/^<>!|&%@?;]")
# The comment marks of old Fortran, Basic and prose, before what would otherwise be the name.
_OTHER_COMMENT = re.compile(r"(?i)\s*(?:['\"`]|(?:c|rem) +[a-z])")


@dataclass(eq=False)
class Binding:
    """One value that a list gives to a name, or a formula of the list without a name."""

    name: str
    place: str
    value: AnyValue | None = None
    error: InputError | None = None  # why it has no value
    given: Invariant | None = None  # what the caller gave, if it was no text
    is_named: bool = True
    is_of_set: bool = False
    key: str = ""  # the name in the form by which it is looked up
    function: Function | None = None  # the one that it stands in; None outside code
    is_marked: bool = False  # as a helper
    is_output: bool = False  # its function returns it
    is_used: bool = False  # by a later formula
    is_mentioned: bool = False  # by any later line, be it no formula
    is_overwritten: bool = False
    is_input: bool = False  # it is called like a derivative, and stands for that derivative
    is_formula: bool = True  # False if it plainly is no attempt at one, as with size(image)
    copy: "Binding | None" = None  # the element of a list such as [I1, I2] that repeats it


class Bindings:
    """The variables of one list, in the order of their last assignments."""

    def __init__(self, space: Space) -> None:
        self.reader = Reader(space)
        self.found: list[Binding] = []
        self._latest: dict[str, Binding] = {}  # by key
        self._parts: dict[str, list[Binding]] = {}  # by the array or structure, or the own name
        self._zeros: set[str] = set()  # the arrays that start as zeros
        self._integers: set[str] = set()
        self._aliases: dict[str, str] = {}  # the key that each reference or pointer is to
        self._words: set[str] = set()  # of the formulas in the present function
        self._function: Function | None = None

    def add(self, variable: Binding) -> None:
        """Add a variable that the caller has read, and let later lines use its name."""
        self.found.append(variable)
        if variable.is_named and variable.value is not None:
            self._note_uses()
            variable.key = self.reader.vocabulary.key(variable.name)
            self.reader.define(variable.name, variable.value)
            self._remember(variable)

    def read(self, source: Source, *, numbers_long_lines: bool = False) -> None:
        """Add the variables of a text."""
        self.reader.language = source.language
        texts = []
        # How a statement is cut can depend on the earlier names, so each is read in its turn.
        statements = progress(source.statements, "reading")
        with placing(source.place):
            for assignment in assignments(statements, source.language, self.reader):
                place = source.place(assignment.line)
                texts.append(assignment.text)
                try:
                    self._assign(assignment, place, numbers_long_lines)
                except InputError as error:
                    raise type(error)(place + str(error)) from None
        if source.language.is_code:
            self._settle_inputs()
            assigned = {variable_of(variable.key) for variable in self.found if variable.value}
            if not self.reader.space.has_parts:
                _warn("", pitfalls.counting_from_one(" ".join(texts), assigned))
        self.reader.language = Language.NOTATION

    def _assign(self, assignment: Assignment, place: str, numbers_long_lines: bool) -> None:
        language, name = self.reader.language, assignment.name
        if language.is_code and assignment.function != self._function:
            self._enter(assignment.function)
        if name is None:
            self._add_unnamed(assignment, place, numbers_long_lines)
            return
        key = self.reader.vocabulary.key(name)
        self._check_aliases(key, assignment)
        if assignment.allocates:
            self._allocate(key, assignment)
            return
        if assignment.is_returned and self._returns_variable(assignment):
            return
        variable = Binding(name, place, key=key, is_marked=assignment.is_helper)
        if language.is_code and assignment.operator not in (":", ":="):
            variable.function = assignment.function
            outputs = assignment.function.outputs
            variable.is_output = assignment.is_returned or variable_of(key) in outputs
        try:
            variable.value = self._value(assignment, key, place)
        except InputError as error:
            is_needed = variable.function is None or assignment.is_returned
            if is_needed or isinstance(error, TooLargeError):
                raise
            self._keep_error(variable, assignment, error)
        else:
            self._note_uses()
            _check_name(assignment, place)
        self._store(variable, assignment)

    def _check_aliases(self, key: str, assignment: Assignment) -> None:
        """Refuse a write through a reference or a pointer, and outdate one whose target changes."""
        written = variable_of(key)
        target = re.fullmatch(
            rf"[\s(]*(&?)[\s(]*({REFERENCE})(?: *\+ *\w+)?[\s)]*", assignment.text
        )
        if target and (assignment.is_alias or target[1]):
            own = self.reader.vocabulary.key(target[2])
            self._aliases[written] = self._aliases.get(variable_of(own), own)
            return
        if assignment.is_returned:
            return
        meant = self._aliases.get(written)
        if meant is not None and variable_of(meant) in self._parts:
            raise InputError(
                f"{assignment.name} is a reference or a pointer to {meant}, and a write through "
                f"one is not followed; assign to {meant} itself"
            )
        for alias, meant in self._aliases.items():
            if key == meant or written == meant:
                self.reader.forget(alias)
                reason = f"{alias} is a reference to {meant}, which has changed; write {meant}"
                self.reader.define(alias, InputError(reason))

    def _add_unnamed(self, assignment: Assignment, place: str, numbers_long_lines: bool) -> None:
        variable = Binding(" ".join(assignment.text.split()), place, is_named=False)
        variable.value = self._value(assignment, "", place)
        self._note_uses()
        if numbers_long_lines and len(assignment.text) > _MAX_OWN_NAME:
            variable.name = f"line {assignment.line}"
            variable.is_named = True
        self.found.append(variable)

    def _enter(self, function: Function) -> None:
        """Start a function, whose parameters hide the variables of those before it."""
        self._function = function
        self._words = set()
        if function.line:
            self._aliases.clear()
            for word in function.words:
                self._forget(self.reader.vocabulary.key(word))

    def _forget(self, key: str) -> None:
        for variable in self._parts.pop(key, []):
            self._latest.pop(variable.key, None)
            self.reader.forget(variable.key)

    def _allocate(self, key: str, assignment: Assignment) -> None:
        """Start an array. Its elements are members once they are assigned."""
        self._zeros.discard(key)
        if assignment.allocates == "zeros" and not assignment.obstacle:
            self._zeros.add(key)
            self._forget(key)

    def _returns_variable(self, assignment: Assignment) -> bool:
        """Mark the outputs of ``return hu``, and tell whether that is all that the line does."""
        key = self.reader.vocabulary.key(assignment.text.strip())
        parts = self._parts.get(key, [])
        if assignment.obstacle or (assignment.is_listed and key in self._latest):
            return False
        for variable in parts:
            variable.is_output = True
        return bool(parts)

    def _value(self, assignment: Assignment, key: str, place: str) -> AnyValue:
        reader, text = self.reader, assignment.text
        reader.vocabulary.used = set()
        if assignment.obstacle:
            raise InputError(
                f"{assignment.name or 'this'} depends on {assignment.obstacle}, which rdialg does "
                "not run; write each formula out on a line of its own"
            )
        if self._changes_elements(key):
            raise InputError(f"{assignment.name} changes several elements at once; assign each one")
        pitfalls.check_meaning(text, reader.language)
        value = under_name(key, reader.value(text))
        _warn(place, pitfalls.integer_division(text, reader.language, self._integers))
        _warn(place, pitfalls.whole_float(text, reader.language))
        if assignment.is_integer or key in self._integers:
            if not re.fullmatch(r"[-+*\s0-9]+", text):
                raise InputError(f"{assignment.name} is an integer, so its value would be rounded")
            self._integers.update((key, assignment.name or key))
        if assignment.operator in ("=", ":", ":="):
            return value
        starts_at_zero = key not in self._latest and variable_of(key) in self._zeros
        before = Fraction(0) if starts_at_zero else reader.earlier(assignment.name or key)
        return reader.updated(before, assignment.operator[0], value)

    def _changes_elements(self, key: str) -> bool:
        """Tell whether a key is a whole array, or a range of it, whose elements have values."""
        array = variable_of(key)
        if not re.fullmatch(r"(?:\[[^,]*:[^,]*\])?", key.removeprefix(array)):
            return False
        parts = self._parts.get(array, [])
        # A name that is not subscripted has one key, so its latest part tells as well as all.
        return bool(parts) and parts[-1].value is not None and parts[-1].key not in (key, array)

    def _keep_error(self, variable: Binding, assignment: Assignment, error: InputError) -> None:
        """Note why a line of code is no formula, and what it mentions."""
        vocabulary = self.reader.vocabulary
        variable.error = type(error)(variable.place + str(error))
        for key in sorted(vocabulary.used & self._latest.keys()):
            variable.error = self._latest[key].error or variable.error  # the first cause
        words = set(re.findall(IDENTIFIER, assignment.text))
        if assignment.operator != "=" or self._changes_elements(variable.key):
            words.add(variable_of(variable.key))
        mentioned = [part for word in words for part in self._parts.get(vocabulary.key(word), [])]
        for earlier in mentioned:
            earlier.is_mentioned = True
        has_value = any(earlier.value is not None for earlier in mentioned)
        has_derivative = any(len(word) > 1 and vocabulary.input_letter(word) for word in words)
        has_derivative = has_derivative or any(map(vocabulary.is_of_tensor, words))
        has_call = re.search(r"[A-Za-z]{3}\w* *\(|\.[A-Za-z]", assignment.text)
        variable.is_formula = has_value or has_derivative or not has_call
        # Once a formula has used a derivative, a change to it would make two things of one name.
        is_fresh = variable_of(variable.key) not in self._words
        variable.is_input = is_fresh and self._called_like(variable) is not None

    def _called_like(self, variable: Binding) -> str | None:
        """Return the letter of the moment or derivative that a variable such as mu[p,q] holds."""
        is_table = "," in variable.key and not is_fixed(variable.key)
        name = variable_of(variable.key) + "20" if is_table else variable.key
        return self.reader.vocabulary.input_letter(name)

    def _settle_inputs(self) -> None:
        """Keep an input that nothing uses only if it is like those that are used, as mu10 is."""
        for variable in self.found:
            if variable.error and variable.is_input and not variable.is_mentioned:
                # I11 and f10 may well be members with a misprint.
                letters = (self.reader.letters | {"c"}) - {"I", "f"}
                variable.is_input = self._called_like(variable) in letters

    def _store(self, variable: Binding, assignment: Assignment) -> None:
        vocabulary = self.reader.vocabulary
        in_code = variable.function is not None
        earlier = self._latest.get(variable.key)
        if in_code and variable.value is not None:
            own = vocabulary.derivative(variable.key)
            variable.is_input = own is not None and own.node == variable.value  # nu20 = m.nu20
            self._note_words(assignment.text)
        if not is_fixed(variable.key) and in_code:  # I(k) may be another element each time
            earlier = None
            if not variable.is_input:
                vocabulary.arrays.add(variable_of(variable.key))
        elif variable.is_input:
            self.reader.forget(variable.key)
        else:
            # Outside code, two formulas may share a name. It is a variable once it has been used.
            if in_code or (earlier is not None and earlier.is_used):
                self.reader.forget(variable.key)
            self.reader.define(variable.name, _held(variable))
        if earlier is not None:
            is_update = variable.key in vocabulary.used
            if is_update:
                self.found.remove(earlier)
                variable.is_marked |= earlier.is_marked
            elif in_code and earlier.function == variable.function:
                earlier.is_overwritten = True
        if assignment.is_listed:
            self._name_after_original(variable, assignment)
        self.found.append(variable)
        self._remember(variable)

    def _name_after_original(self, variable: Binding, assignment: Assignment) -> None:
        """Call an element of [I1, I2] by the name that it repeats."""
        original = self._latest.get(self.reader.vocabulary.key(assignment.text.strip()))
        if original is not None:
            original.copy = variable
            variable.name = original.name
        else:
            variable.name = variable.name.replace("[#", "[")

    def _remember(self, variable: Binding) -> None:
        self._latest[variable.key] = variable
        self._parts.setdefault(variable_of(variable.key), []).append(variable)

    def _note_uses(self) -> None:
        for key in self.reader.vocabulary.used & self._latest.keys():
            self._latest[key].is_used = self._latest[key].is_mentioned = True

    def _note_words(self, text: str) -> None:
        """Note a formula's words, among which are the inputs that it uses."""
        for word in set(re.findall(IDENTIFIER, text)):
            key = self.reader.vocabulary.key(word)
            self._words.add(key)
            for variable in self._parts.get(key, []):
                variable.is_mentioned |= variable.is_input


def _held(variable: Binding) -> AnyValue | InputError:
    """Return what a later use of a variable gives: its value, or the error in its place."""
    if variable.value is not None:
        return variable.value
    return InputError(f"{variable.name} is no formula: {variable.error}")


def _check_name(assignment: Assignment, place: str) -> None:
    """Warn of a name that is not plainly one, unless a colon says so."""
    name = assignment.name or ""
    if assignment.operator.startswith(":") or name.isidentifier():
        return
    plain = plain_text(name).replace("->", ".").replace("%", ".")
    if _SIGN.search(_PLAIN_PARTS.sub("", plain)) or _OTHER_COMMENT.match(name):
        _warn(
            place,
            f"{name[:80]!r} is read as a formula's name. If it is one, put a colon after it in "
            "place of =; an identity is for 'rdialg check'",
        )


def _warn(place: str, doubt: str | None) -> None:
    if doubt:
        warn(place + doubt)
