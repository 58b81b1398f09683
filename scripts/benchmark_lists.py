"""Print the table of docs/measurements/growth.md: a thousand polynomials in a file of 40 MB.

``python scripts/benchmark_lists.py [small] [large]`` runs the parts named, or both. It needs the
``benchmark`` extra. The list is made as a published table might be: 3-D generators up to order 4,
multiplied out, with some redundant sums and a few misprints. So the right answers are known, and
the run fails if it gets others.
"""

import json
import random
import sys
import tempfile
from pathlib import Path

from measure import markdown_table, run_measured, run_parts

from rdialg.system.machine import format_bytes

RDIALG = [sys.executable, "-m", "rdialg"]
SPACE = ["--dimension", "3"]
MISPRINTS = 5


def expander():
    """Return what multiplies a generator out. FLINT prints long polynomials fastest."""
    from flint import fmpz_mpoly_ctx

    from rdialg.algebra.contraction import contract, contraction_plan
    from rdialg.notation.printing import derivative_name
    from rdialg.space import Space

    space = Space(3)
    variables = [v for tensor in space.tensors_within(4) for v in space.components(tensor)]
    ring = fmpz_mpoly_ctx.get([*map(derivative_name, variables)], "lex")
    value = dict(zip(variables, ring.gens(), strict=True)).get
    return lambda member: contract(contraction_plan(member.operator, 3), value, ring.constant(1))


def write_list(path, degree, formulas):
    """Write the list. A tenth of it are sums of an earlier formula and a product of two."""
    import rdialg

    source = random.Random(0)
    generators = rdialg.invariant_set("polynomial", degree, 4, dimension=3)
    lower = [member for member in generators if member.degree < degree]
    highest = [member for member in generators if member.degree == degree]
    sums = formulas // 10
    # The highest degree and the sums are drawn from the shorter ones, to give the file its size.
    highest.sort(key=lambda member: sum(member.structure))
    wanted = formulas - sums - MISPRINTS - len(lower)
    listed = lower + source.sample(highest[: max(wanted, len(highest) * 3 // 10)], wanted)
    by_structure = {member.structure: member for member in listed}
    pairs = [
        (first, second, by_structure[structure])
        for first in lower
        for second in lower
        if first.degree <= second.degree and first.degree + second.degree <= degree
        if (structure := tuple(sorted(first.structure + second.structure)[::-1])) in by_structure
    ]
    pairs.sort(key=lambda pair: sum(pair[2].structure))
    expanded = expander()
    listed = [*map(expanded, listed)]
    for first, second, same in source.sample(pairs[: len(pairs) // 2], sums):
        listed.append(3 * expanded(first) * expanded(second) - 2 * expanded(same))
    with path.open("w") as file:
        for number, member in enumerate(listed, 1):
            print(f"I{number} = {member}", file=file)
        for number, member in enumerate(source.sample(lower[10:], MISPRINTS), 1):
            print(f"misprint{number} = {str(expanded(member)).replace(' + ', ' - ', 1)}", file=file)
    print(json.dumps({"redundant": sums, "lacking": len(highest) - wanted}))


def measure(degree, formulas):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "list.txt")
        # In a process of its own, as a child's peak memory counts its parent's at the fork.
        made = run_measured(
            [sys.executable, __file__, "write", str(path), str(degree), str(formulas)]
        )
        expected = json.loads(made.stdout)
        runs = {
            command: run_measured([*RDIALG, command, "list.txt", *SPACE, "--json"], folder)
            for command in ("independent", "audit")
        }
        ranks, found = (json.loads(run.stdout) for run in runs.values())
        assert len(found["not_invariant"]) == MISPRINTS and not found["undecided"]
        assert len(found["redundant"]) == expected["redundant"]
        assert len(found["lacking_generators"]) == expected["lacking"]
        assert all(ranks[key] == found[key] for key in ("linear_rank", "functional_rank"))
        runs["verify"] = run_measured([*RDIALG, "verify", found["certificate"]], folder)
        sizes = (format_bytes(p.stat().st_size) for p in (path, Path(folder, found["certificate"])))
        title = "{:,} polynomials of degree up to {} in {}; the certificate has {}.".format(
            formulas, degree, *sizes
        )
    rows = [[f"`{c}`", f"{r.seconds:.0f} s", format_bytes(r.peak_bytes)] for c, r in runs.items()]
    return title + "\n\n" + markdown_table(["command", "time", "peak memory"], rows)


def small():
    return measure(5, 400)


def large():
    return measure(6, 1000)


if __name__ == "__main__":
    if sys.argv[1:2] == ["write"]:
        write_list(Path(sys.argv[2]), *map(int, sys.argv[3:]))
    else:
        run_parts([small, large], __doc__)
