"""A C99 file that evaluates invariants on one jet. It compiles as C++ too.

Long operators become tables for one small loop: as straight lines they take minutes to compile.
"""

import textwrap
from collections.abc import Iterator, Sequence

from rdialg.algebra.contraction import Stage, contraction_plan
from rdialg.exports.code.formulas import Formulas
from rdialg.exports.code.steps import (
    all_components,
    arguments,
    long_operators,
    polynomial_steps,
    trace_steps,
)
from rdialg.invariants.invariant import Invariant
from rdialg.notation.printing import derivative_name
from rdialg.operators.graph import point_tensors
from rdialg.space import Space, Variable

_CONTRACT = """\
/* A term adds scale * component * an earlier sum to a later sum. Sum 0 is 1, and the last is the
   result. */
struct rdialg_term {{ double scale; int component, earlier, later; }};

static double rdialg_contract(const struct rdialg_term *term, int terms, const double *components)
{{
    double sums[{0}];
    int last = 0;
    sums[0] = 1.0;
    for (; terms > 0; --terms, ++term) {{
        if (term->later != last)
            sums[last = term->later] = 0.0;
        sums[last] += term->scale * components[term->component] * sums[term->earlier];
    }}
    return sums[last];
}}
"""
_FUNCTIONS = {
    "rdialg_power": """\
/* The real x^(p/q), or NaN where there is none. */
static double rdialg_power(double x, int p, int q)
{
    if ((x < 0 && q % 2 == 0) || (x == 0 && p < 0))
        return NAN;
    return (x < 0 && p % 2 != 0 ? -1 : 1) * pow(fabs(x), (double)p / q);
}
""",
    "rdialg_eigenvalue": """\
/* An eigenvalue of a symmetric matrix, 0 the greatest. Jacobi's rotations keep their accuracy
   where two are close, which the cubic's formula does not. */
static double rdialg_eigenvalue(
    double xx, double xy, double xz, double yy, double yz, double zz, int index)
{
    int step;
    if (!isfinite(xx + xy + xz + yy + yz + zz))
        return NAN;
    for (step = 0; step < 24; ++step) { /* clear xy, then name the axes anew */
        const double gap = (yy - xx) / 2;
        const double t = xy == 0 ? 0 : xy / (gap + copysign(hypot(gap, xy), gap));
        const double c = 1 / sqrt(1 + t * t), first = xx - t * xy, last = c * (xz - t * yz);
        xx = yy + t * xy;
        xy = c * (yz + t * xz);
        yy = zz;
        zz = first;
        yz = last;
        xz = 0;
    }
    if (index == 1)
        return fmax(fmin(xx, yy), fmin(fmax(xx, yy), zz));
    return index == 0 ? fmax(xx, fmax(yy, zz)) : fmin(xx, fmin(yy, zz));
}
""",
}


def c_source(space: Space, invariants: Sequence[Invariant]) -> str:
    """Return C99 with a function ``rdialg_invariants(jet, out)``."""
    names = arguments(space, invariants)
    plans = {
        n: contraction_plan(op, space.dimension)
        for n, op in long_operators(space, invariants).items()
    }
    plans = {index: plan for index, plan in plans.items() if plan[-1][0]}  # the rest are zero
    tensors = sorted(
        {t for n in plans if (op := invariants[n].operator) for t in point_tensors(op)}
    )
    components = [variable for tensor in tensors for variable in all_components(space, tensor)]
    short = {f"out[{n}]": member for n, member in enumerate(invariants) if n not in plans}
    formulas = Formulas(space, short, absolute="fabs")
    steps = [*polynomial_steps(formulas.polynomials), *formulas.steps, *trace_steps(space, tensors)]
    used = {name for step in steps for name in step.uses}.union(map(derivative_name, components))
    loads = [f"const double {f} = jet[{i}];" for i, f in enumerate(names) if f in used]
    body = [f"double part[{formulas.parts}];"] * bool(formulas.parts)
    body += [f"const double p_{p} = parameters[{n}];" for n, p in enumerate(formulas.parameters)]
    body += [f"{'const double ' * s.is_new}{s.target} {s.sign} {s.source};" for s in steps]
    tables = [_FUNCTIONS[name] for name in sorted(formulas.functions)]
    given = ", ".join(formulas.parameters)
    inputs = "const double *jet" + ", const double *parameters" * bool(given)
    signature = f"void rdialg_invariants({inputs}, double *out)"
    if plans:
        tables.append(_CONTRACT.format(1 + max(sum(map(len, plan)) for plan in plans.values())))
        body.append(
            f"const double components[] = {{{', '.join(map(derivative_name, components))}}};"
        )
    for index, plan in plans.items():
        rows = [*_rows(plan, {variable: n for n, variable in enumerate(components)})]
        listed = textwrap.fill(
            ", ".join(rows),
            100,
            initial_indent=" " * 4,
            subsequent_indent=" " * 4,
            break_on_hyphens=False,
        )
        tables.append(f"static const struct rdialg_term rdialg_{index}[] = {{\n{listed}\n}};\n")
        body.append(f"out[{index}] = rdialg_contract(rdialg_{index}, {len(rows)}, components);")
    return "\n".join(
        [
            f"/* Invariants of {space}, written by rdialg. */\n",
            *["#include <math.h>\n"] * bool(formulas.parts),
            f"#define RDIALG_DERIVATIVES {len(names)}",
            f"#define RDIALG_INVARIANTS {len(invariants)}\n",
            '#ifdef __cplusplus\nextern "C" {\n#endif',
            "extern const char *const rdialg_names[RDIALG_INVARIANTS];",
            signature + ";",
            "#ifdef __cplusplus\n}\n#endif\n",
            "const char *const rdialg_names[RDIALG_INVARIANTS] = {",
            *[f"    {_c_string(invariant.name)}," for invariant in invariants],
            "};\n",
            *tables,
            f"/* jet holds {', '.join(names)}{f'; parameters holds {given}' * bool(given)}. */",
            signature + "\n{",
            *[f"    {line}" for line in (loads or ["(void)jet;"]) + body],
            "}\n",
        ]
    )


def _rows(plan: list[Stage], place: dict[Variable, int]) -> Iterator[str]:
    earlier, later = 0, 1  # where the last stage's sums begin, and this one's
    for stage in plan:
        for number, terms in enumerate(stage, later):
            yield from (f"{{{float(c)!r},{place[v]},{earlier + i},{number}}}" for c, i, v in terms)
        earlier, later = later, later + len(stage)


def _c_string(text: str) -> str:
    plain = (
        chr(b) if 32 <= b < 127 and chr(b) not in '"\\?' else f"\\{b:03o}" for b in text.encode()
    )
    return f'"{"".join(plain)}"'
