"""Programs, run by the reader that their definition describes, against exact values."""

import math
import pickle
import random
import subprocess
import sys

import pytest

from rdialg.notation.parser import parse
from rdialg.notation.values import value_at
from rdialg.program.lifetimes import assign_slots
from rdialg.program.literal import literal_program
from rdialg.program.steps import Operation
from rdialg.program.tuned import tuned_program
from rdialg.space import Tensor, make_space

OPERATIONS = {
    Operation.KEEP: lambda x, _: x,
    Operation.INVERT: lambda x, _: 1 / x if x else math.nan,
    Operation.ABSOLUTE: lambda x, _: abs(x),
    Operation.NOT_NEGATIVE: lambda x, _: float(x >= 0),
    Operation.SQUARE_ROOT: lambda x, _: math.sqrt(x) if x >= 0 else math.nan,
    Operation.POWER: lambda x, exponent: x**exponent if x >= 0 else math.nan,
}
ANYWHERE = ["0", "3", "phi12^2*phi13*phi23", "k*[phi12]/[phi12^2] - t", "cbrt(-[phi12])^4"]
ANYWHERE += ["sqrt(-[phi12])", "|k - [phi12]|^(3/4)", "hessian_eigenvalue_2"]
LONG = "phi12^2*phi13*phi24*phi34*psi134*phi22"
CASES = [
    ({}, [*ANYWHERE, "RI100", "isophote_curvature", "f00*f21^3 + f11/7"]),
    ({"dimension": 3}, [*ANYWHERE, LONG, f"1/(1 + [{LONG}]^2)", "principal_curvature_1"]),
    ({"dimension": 3, "tensors": "H4,H2"}, ["phi12^4", "phi12^2*phi13^2(f,g,g)", "f004*g002"]),
]


def run(program, point, slots=None):
    """Return the outputs, keeping each value under its own number or in its slot."""
    place = slots.__getitem__ if slots else int
    values = dict(enumerate([1, *[point[name] for name in program.variables + program.parameters]]))
    results = []
    for value, step in enumerate(program.steps, program.first_step):
        total = sum(c * values[place(a)] * values[place(b)] for c, a, b in step.terms)
        if step.output is None:
            values[place(value)] = OPERATIONS[step.operation](total, step.exponent)
        else:
            assert (step.output, step.operation) == (len(results), Operation.KEEP)
            results.append(total)
    return results


@pytest.mark.parametrize("build", [tuned_program, literal_program])
@pytest.mark.parametrize(("keywords", "texts"), CASES)
def test_a_program_gives_the_exact_values(build, keywords, texts):
    space, source = make_space(**keywords), random.Random(0)
    tensors = [Tensor(0), *space.tensors_within(6)]
    point = {v: source.randint(1, 9) - 4 for t in tensors for v in space.components(t)}
    point |= {"k": 2, "t": -3}
    for tensor in space.tensors_within(6):  # a tuned program reads what a zero trace fixes, too
        for variable in space.all_components(tensor):
            leaf = parse("fg"[variable[0]] + "".join(map(str, variable[1:])), space)
            point[variable] = int(value_at(space, leaf, point))
    trees = [parse(text, space) for text in texts]
    exact = [value_at(space, tree, point) for tree in trees]
    expected = [math.nan if value is None else float(value) for value in exact]
    program = pickle.loads(pickle.dumps(build(space, trees)))
    for slots in (None, assign_slots(program)):
        assert run(program, point, slots) == pytest.approx(expected, rel=1e-12, nan_ok=True)


@pytest.mark.parametrize("build", [tuned_program, literal_program])
def test_outputs_share_their_steps(build):
    space = make_space(dimension=3)
    once, twice = (build(space, [parse(LONG, space)] * times) for times in (1, 2))
    assert len(twice.steps) == len(once.steps) + 1


def test_a_chain_of_steps_needs_one_slot():
    program = literal_program(make_space(), [parse("f10^128")])
    assert len(program.steps) > 7
    assert set(assign_slots(program).values()) == {0, 1}


def test_code_is_exported_without_numpy_or_the_kernel():
    script = """
import sys, rdialg
for format in ("numpy", "c"):
    rdialg.export(["isophote_curvature", "phi12"], format)
print(sorted({"numpy", "numba", "rdialg.kernel"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
