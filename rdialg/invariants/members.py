"""Which of a list's variables are its members, and which are helpers that only serve later lines.

The user may say so, by a mark in the text or by naming the helpers. Otherwise every formula in the
notation is a member, and in code the helpers are told from how they are used. Whatever is left out
on a guess is named in a warning.
"""

import random
import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import TypeAlias

from rdialg.algebra.motions import motions, moved_jet
from rdialg.errors import InputError, TooLargeError
from rdialg.invariants.bindings import Binding
from rdialg.notation.complex_values import Complex, as_pair
from rdialg.notation.references import reference_key, variable_of
from rdialg.notation.source.blocks import Function
from rdialg.notation.source.brackets import split_outside
from rdialg.notation.tensors.algebra import TensorValue
from rdialg.notation.tensors.pairing import misfit, probed, space_with_values
from rdialg.notation.tensors.wholes import whole_named
from rdialg.notation.tree import Node, has_derivatives, parameters_in, tensors_in
from rdialg.notation.values import coordinates_of, value_at
from rdialg.space import Space
from rdialg.system.progress import notify
from rdialg.system.warning import warn
from rdialg.system.wording import first_few

Helpers: TypeAlias = str | Iterable[str] | None

_JETS = 6  # that are tried for one at which a formula with roots has a value
_MOST_SHOWN = 12  # names in a warning


def members_among(variables: list[Binding], space: Space, helpers: Helpers) -> list[Binding]:
    """Return the members, warning of what is left out unasked, and refusing one with no value."""
    named = _named_helpers(variables, helpers)
    with_outputs = {variable.function for variable in variables if variable.is_output}
    left = [variable for variable in variables if not variable.is_marked and variable not in named]
    _pass_over_unread(left, with_outputs)
    left = [variable for variable in left if not variable.error and not variable.is_input]
    left = _without_overwritten(left)
    guessed = [] if helpers is not None else _Guess(left, space, with_outputs).helpers()
    members = set(left).difference(guessed)
    # A name that a member such as [I1, I2] repeats is still there, under that name.
    repeated = {variable for variable in left if variable.copy in members}
    shown = [variable for variable in guessed if variable not in repeated]
    if shown:
        warn(
            f"taken for helpers, and so left out of the list: {_names(shown)}. To choose them "
            "yourself, give --helpers NAMES, or --helpers none"
        )
    return [variable for variable in left if variable in members and variable not in repeated]


def space_of_results(variables: list[Binding], space: Space, helpers: Helpers) -> Space:
    """Return a space whose kind of value is that of a list's results: the lines that none uses."""
    named = _named_helpers(variables, helpers)
    left = [v for v in variables if not (v.is_marked or v in named or v.is_overwritten)]
    if any(variable.is_output for variable in left):
        results = [variable for variable in left if variable.is_output]
    else:
        families = {_family(variable) for variable in left if not variable.is_used}
        results = [variable for variable in left if _family(variable) in families]
    return space_with_values(space, [variable.value for variable in results])


def _named_helpers(variables: list[Binding], helpers: Helpers) -> set[Binding]:
    """Return the variables that the user names. A star stands for any letters."""
    if helpers is None or (isinstance(helpers, str) and helpers.strip().lower() == "none"):
        return set()
    if isinstance(helpers, str):
        helpers = split_outside(helpers, ",")
    patterns = list(helpers) if isinstance(helpers, Iterable) else [helpers]
    named = set()
    for pattern in patterns:
        if not isinstance(pattern, str):
            raise InputError("the helpers are names, as in 'D,t*' or ['D', 't*']")
        matching = [v for v in variables if v.is_named and _answers_to(v, pattern.strip())]
        if not matching:
            raise InputError(f"no formula is called {pattern.strip()[:40]!r}, so it is no helper")
        named.update(matching)
    return named


def _answers_to(variable: Binding, pattern: str) -> bool:
    if reference_key(pattern).lower() == variable.key and variable.key != variable.name:
        return True  # Fortran's, whose letter case does not matter
    pieces = [re.escape(piece) for piece in re.split(r"\*+", reference_key(pattern), maxsplit=4)]
    names = (variable.name, variable.key, variable_of(variable.key))
    return any(re.fullmatch(".*".join(pieces), name) for name in names)


def _pass_over_unread(variables: list[Binding], with_outputs: set[Function | None]) -> None:
    """Warn of the lines of code that are no formulas, and refuse one that may be a member."""
    inputs, others = [], []
    families = {_family(v) for v in variables if v.value is not None and not v.is_mentioned}
    for variable in variables:
        if variable.error is None:
            continue
        # Beside I1 and I3, I2 is meant as a member, whatever it holds.
        is_no_member = not variable.is_formula and _family(variable) not in families
        is_needless = variable.is_mentioned or variable.function in with_outputs or is_no_member
        is_final_output = variable.is_output and not variable.is_overwritten
        if variable.is_input and not is_final_output:
            inputs.append(variable)
        elif is_needless and not is_final_output:
            others.append(variable)
        else:
            raise variable.error
    if inputs:
        warn(f"taken for the image's own derivatives or moments, however made: {_names(inputs)}")
    if others:
        warn(f"skipped, as they are no formulas and no member needs them: {_names(others)}")


def _without_overwritten(variables: list[Binding]) -> list[Binding]:
    for variable in variables:
        if variable.is_overwritten and not variable.is_mentioned and not _is_constant(variable):
            warn(f"{variable.place}{variable.name} is assigned again before this value is used")
    return [variable for variable in variables if not variable.is_overwritten]


class _Guess:
    """Tells the helpers from how the list uses its names."""

    def __init__(
        self, variables: list[Binding], space: Space, with_outputs: set[Function | None]
    ) -> None:
        self._variables = variables
        self._space = space
        self._families_of_results = {_family(v) for v in variables if not v.is_used}
        self._with_outputs = with_outputs
        self._turns = cache(lambda variable: _turns(space, variable))
        self._families: dict[str, list[Binding]] = defaultdict(list)
        results = []
        for variable in variables:
            if variable.function is not None:
                self._families[_family(variable)].append(variable)
                if not variable.is_mentioned and not _is_constant(variable):
                    results.append(variable)
        self._fills_array = bool(results) and all(map(_is_element, results))

    def helpers(self) -> list[Binding]:
        found = [variable for variable in self._variables if self._is_helper(variable)]
        kept = set(self._variables).difference(found)
        suspects = [v for v in self._variables if v in kept and v.is_used and v.function is None]
        suspects = [variable for variable in suspects if self._turns(variable)]
        if suspects:
            notify(
                f"note: used by later lines, and not invariant: {_names(suspects)}. To leave a "
                "helper out of the list, write 'helper' before it, or name it in --helpers"
            )
        return found

    def _is_helper(self, variable: Binding) -> bool:
        if variable.is_mentioned and not variable.is_output and self._is_of_other_kind(variable):
            return True
        if variable.function is None:
            return variable.is_used and isinstance(variable.value, Complex)
        if variable.function in self._with_outputs:
            return not variable.is_output
        is_plain_name = not _is_element(variable)
        serves_array = variable.is_mentioned and self._fills_array
        if is_plain_name and (serves_array or _is_constant(variable)):
            return True
        if not variable.is_mentioned:
            return False
        if _is_constant(variable) or isinstance(variable.value, Complex):
            return True
        return self._turns(variable) and not self._is_among_results(variable)

    def _is_of_other_kind(self, variable: Binding) -> bool:
        """Tell whether a value could be no member. T2 among T1 to T10 is one, with a misprint."""
        value, marked = variable.value, self._space.marked
        if value is None or isinstance(value, Complex):
            return False
        if isinstance(value, TensorValue) and whole_named(self._space, variable.key):
            return True  # a given tensor, as in S = tau*S
        has_order = marked and isinstance(value, TensorValue) and value.order == marked.kind.order
        if has_order and _family(variable) in self._families_of_results:
            return False
        return misfit(self._space, value) is not None

    def _is_among_results(self, variable: Binding) -> bool:
        """Tell whether it is like I3 among invariants I1 to I7: a member with a misprint."""
        family = self._families[_family(variable)]
        if all(relative.is_mentioned for relative in family):
            return False
        invariant = [relative for relative in family if not self._turns(relative)]
        return 2 * len(invariant) > len(family)


def _family(variable: Binding) -> str:
    return variable_of(variable.key).rstrip("0123456789_")


def _is_element(variable: Binding) -> bool:
    return variable_of(variable.key) != variable.key


def _parts(variable: Binding) -> Complex:
    assert variable.value is not None
    value = variable.value
    return as_pair(probed(value) if isinstance(value, TensorValue) else value)


def _is_constant(variable: Binding) -> bool:
    return not any(tensors_in(part) or parameters_in(part) for part in _parts(variable))


def _turns(space: Space, variable: Binding) -> bool:
    """Tell whether a motion is seen to change a variable. What only a mirror changes is kept."""
    with suppress(TooLargeError):
        parts = [part for part in _parts(variable) if has_derivatives(part)]
        return any(_is_changed(space.without_reflections(), part) for part in parts)
    return False


def _is_changed(space: Space, root: Node) -> bool:
    source = random.Random(0)
    coordinates = coordinates_of(space, root)
    for _ in range(_JETS):
        point = {key: Fraction(source.randint(-(10**6), 10**6)) for key in coordinates}
        before = value_at(space, root, point)
        if before is None:
            continue
        jet = {key: value for key, value in point.items() if isinstance(key, tuple)}
        for motion in motions(space):
            moved = dict([*point.items(), *moved_jet(jet, motion.matrix).items()])
            after = value_at(space, root, moved)
            if after is None or before < after or before > after:  # balls that overlap are neither
                return True
        return False
    return False


def _names(variables: list[Binding]) -> str:
    names = list(dict.fromkeys(variable.name[:40] for variable in variables))
    return first_few(names, _MOST_SHOWN)
