"""A program's steps as assignments, which read the same in Python and in C."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from rdialg.notation.printing import sum_text
from rdialg.program.steps import ONE, Operation, Program, Step, Value
from rdialg.space import Variable

_TERMS_PER_LINE = 6  # Python's compiler recurses along a sum, so long ones are split


class Assignment(NamedTuple):
    """One line of code."""

    target: str
    source: str


def parameter_name(name: str) -> str:
    """Return the variable that holds a parameter, whose own name may be a keyword."""
    return f"p_{name}"


def value_names(program: Program, arguments: Mapping[Variable, str]) -> list[str]:
    """Return the name in the code of each of a program's values."""
    return [
        "1.0",
        *[arguments[variable] for variable in program.variables],
        *map(parameter_name, program.parameters),
        *[f"t{index}" for index in range(len(program.steps))],
    ]


def assignments(
    program: Program,
    names: Sequence[str],
    spellings: Mapping[Operation, str],
    outputs: Sequence[str],
) -> Iterator[list[Assignment]]:
    """Yield the lines of each step. All but the last hold a partial sum, under the step's name.

    ``spellings`` are a language's operations, as templates of ``{sum}`` and ``{exponent}``.
    ``names`` are the `value_names`, and ``outputs`` the targets of the program's outputs.
    """
    for value, step in enumerate(program.steps, program.first_step):
        name = names[value]
        *partial_sums, last_sum = _sums(step, name, names)
        lines = [Assignment(name, source) for source in partial_sums]
        target = name if step.output is None else outputs[step.output]
        source = spellings[step.operation].format(sum=last_sum, exponent=step.exponent)
        yield [*lines, Assignment(target, source)]


def _sums(step: Step, name: str, names: Sequence[str]) -> list[str]:
    """Return a step's sum in pieces, each of which adds to what the one before left in ``name``."""
    terms = [_term(coefficient, a, b, names) for coefficient, a, b in step.terms] or ["0.0"]
    pieces = [sum_text(terms[:_TERMS_PER_LINE])]
    for start in range(_TERMS_PER_LINE, len(terms), _TERMS_PER_LINE):
        pieces.append(sum_text([name, *terms[start : start + _TERMS_PER_LINE]]))
    return pieces


def _term(coefficient: float, a: Value, b: Value, names: Sequence[str]) -> str:
    factors = [names[value] for value in (a, b) if value != ONE]
    if abs(coefficient) != 1 or not factors:
        factors.insert(0, repr(abs(coefficient)))
    product = " * ".join(factors)
    return f"-{product}" if coefficient < 0 else product
