"""A C99 file that evaluates invariants on one jet. It compiles as C++ too.

The program of the long operators is printed as tables for one small loop, since as straight lines
it would take minutes to compile. That of the other formulas is printed line by line.
"""

import textwrap
from collections.abc import Iterable, Sequence

from rdialg.exports.code.assignments import assignments, parameter_name, value_names
from rdialg.exports.code.interface import (
    are_too_many_to_print,
    arguments,
    formula_of,
    long_operators,
    output_positions,
    parameter_names,
)
from rdialg.invariants.invariant import Invariant
from rdialg.program.covariants import value_entries, value_shape
from rdialg.program.lifetimes import assign_slots
from rdialg.program.literal import literal_program
from rdialg.program.steps import Operation, Program
from rdialg.space import Space, Variable

_LINE_WIDTH = 100

_SPELLINGS = {
    Operation.KEEP: "{sum}",
    Operation.INVERT: "rdialg_inverse({sum})",
    Operation.ABSOLUTE: "fabs({sum})",
    Operation.NOT_NEGATIVE: "{sum} >= 0",
    Operation.SQUARE_ROOT: "sqrt({sum})",
    Operation.POWER: "pow({sum}, {exponent!r})",
}

_FILE = """\
/* Invariants of {space}, written by rdialg. */

{includes}#define RDIALG_DERIVATIVES {derivative_count}
#define RDIALG_INVARIANTS {invariant_count}
{entries}
#ifdef __cplusplus
extern "C" {{
#endif
extern const char *const rdialg_names[RDIALG_INVARIANTS];
void rdialg_invariants({inputs}, double *out);
#ifdef __cplusplus
}}
#endif

const char *const rdialg_names[RDIALG_INVARIANTS] = {{
{names}
}};

{definitions}/* {contents}. */
void rdialg_invariants({inputs}, double *out)
{{
{body}
}}
"""

_INVERSE = """\
static double rdialg_inverse(double x)
{
    return x == 0 ? NAN : 1 / x;
}

"""

_CONTRACT = """\
/* The long operators, as tables. A step adds up its number of terms scale * slots[a] * slots[b],
   and puts the sum into slots[target] or, if the target is negative, into out[-1 - target]. */
struct rdialg_term {{ double scale; int a, b; }};
struct rdialg_step {{ int terms, target; }};

static const struct rdialg_term rdialg_terms[] = {{
{terms}
}};

static const struct rdialg_step rdialg_steps[] = {{
{steps}
}};

static void rdialg_contract(const double *jet, double *out)
{{
    const struct rdialg_term *term = rdialg_terms;
    double slots[{slot_count}];
    int step, left;
{loads}
    for (step = 0; step < {step_count}; ++step) {{
        const int target = rdialg_steps[step].target;
        double sum = 0.0;
        for (left = rdialg_steps[step].terms; left > 0; --left, ++term)
            sum += term->scale * slots[term->a] * slots[term->b];
        if (target < 0)
            out[-1 - target] = sum;
        else
            slots[target] = sum;
    }}
}}

"""


def c_source(space: Space, invariants: Sequence[Invariant]) -> str:
    """Return C99 with a function ``rdialg_invariants(jet, out)``."""
    jet = arguments(space, invariants)
    parameters = parameter_names(invariants)
    long = long_operators(space, invariants)
    if space.is_general and not are_too_many_to_print(space, long.values()):
        long = {}  # so that all the formulas share their products of matrices
    short = [position for position in range(len(invariants)) if position not in long]
    formulas = [formula_of(space, invariants[position]) for position in short]
    program = literal_program(space, formulas)
    operations = {step.operation for step in program.steps}
    body = [
        *_loads(program, jet, parameters),
        *_statements(program, jet, output_positions(space, short)),
    ]
    definitions = _INVERSE if Operation.INVERT in operations else ""
    if long:
        contractions = literal_program(space, [*long.values()])
        positions = output_positions(space, long)
        if contractions.variables:
            definitions += _tables(contractions, jet, positions)
            body.append("rdialg_contract(jet, out);")
        else:  # all of them are zero, and C has no empty tables
            body += _statements(contractions, jet, positions)
    inputs = "const double *jet"
    contents = f"jet holds {', '.join(jet.values())}"
    if parameters:
        inputs += ", const double *parameters"
        contents += f"; parameters holds {', '.join(parameters)}"
    entries = ""
    if space.marked:
        entries = f"#define RDIALG_ENTRIES {len(value_entries(space))}\n"
        axes = "".join(f"[{length}]" for length in value_shape(space))
        contents += f"; out is laid out as [RDIALG_INVARIANTS]{axes}, where index 0 is x"
    return _FILE.format(
        space=space,
        includes="#include <math.h>\n\n" if operations - {Operation.KEEP} else "",
        derivative_count=len(jet),
        invariant_count=len(invariants),
        entries=entries,
        inputs=inputs,
        names=_indented(f"{_string(invariant.name)}," for invariant in invariants),
        definitions=definitions,
        contents=contents,
        body=_indented(body),
    )


def _loads(program: Program, jet: dict[Variable, str], parameters: list[str]) -> list[str]:
    """Return the lines that name the inputs. Compilers warn of anything that goes unused."""
    read = set(program.variables)
    lines = [f"const double {jet[v]} = jet[{i}];" for i, v in enumerate(jet) if v in read]
    if not read:
        lines.append("(void)jet;")
    for name in program.parameters:
        lines.append(f"const double {parameter_name(name)} = parameters[{parameters.index(name)}];")
    if parameters and not program.parameters:
        lines.append("(void)parameters;")
    return lines


def _statements(program: Program, jet: dict[Variable, str], positions: Sequence[int]) -> list[str]:
    """Return a program as straight lines, which fill these positions of ``out``."""
    outputs = [f"out[{position}]" for position in positions]
    declared = set(outputs)
    statements = []
    for lines in assignments(program, value_names(program, jet), _SPELLINGS, outputs):
        declaration = "const double" if len(lines) == 1 else "double"
        for target, source in lines:
            if target in declared:
                statements.append(f"{target} = {source};")
            else:
                statements.append(f"{declaration} {target} = {source};")
                declared.add(target)
    return statements


def _tables(program: Program, jet: dict[Variable, str], positions: Sequence[int]) -> str:
    """Return a program of plain sums as tables, with the function that runs them."""
    slots = assign_slots(program)
    terms, steps = [], []
    for value, step in enumerate(program.steps, program.first_step):
        terms += [f"{{{scale!r},{slots[a]},{slots[b]}}}" for scale, a, b in step.terms]
        target = slots[value] if step.output is None else -1 - positions[step.output]
        steps.append(f"{{{len(step.terms)},{target}}}")
    loads = ["slots[0] = 1.0;"]
    places = {variable: index for index, variable in enumerate(jet)}
    for slot, variable in enumerate(program.variables, 1):
        loads.append(f"slots[{slot}] = jet[{places[variable]}]; /* {jet[variable]} */")
    return _CONTRACT.format(
        terms=_filled(terms),
        steps=_filled(steps),
        slot_count=1 + max(slots.values()),
        step_count=len(steps),
        loads=_indented(loads),
    )


def _filled(entries: Sequence[str]) -> str:
    """Return a table's entries, with as many on each line as are sure to fit."""
    width = max(map(len, entries)) + len(", ")
    count = max(1, (_LINE_WIDTH - 4) // width)
    rows = [entries[start : start + count] for start in range(0, len(entries), count)]
    return _indented(", ".join(row) + "," for row in rows)


def _indented(lines: Iterable[str]) -> str:
    return textwrap.indent("\n".join(lines), "    ")


def _string(text: str) -> str:
    """Return a C string of a user's text. A question mark is escaped as it can start a trigraph."""
    characters = []
    for byte in text.encode():
        is_plain = " " <= chr(byte) <= "~" and chr(byte) not in '"\\?'
        characters.append(chr(byte) if is_plain else f"\\{byte:03o}")
    return '"' + "".join(characters) + '"'
