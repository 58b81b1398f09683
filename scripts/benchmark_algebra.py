"""Print the tables of benchmarks.md and growth.md in docs/measurements, and draw the plot.

``python scripts/benchmark_algebra.py [PART ...]`` runs the parts named, or all: growth, quick,
spaces, peers, counting and sympy. It needs the ``benchmark`` extra, and
Debian's normaliz and 4ti2.

``python scripts/benchmark_algebra.py release FOLDER`` times the release in FOLDER beside this one.
"""

import json
import random
import runpy
import statistics
import sys
import tempfile
import time
from pathlib import Path

from hilbert_bases import PEERS, our_basis
from measure import markdown_table, run_measured, run_parts

from rdialg.algebra.weights.families import family_of, family_size, search_families
from rdialg.algebra.weights.monomials import variables
from rdialg.space import PLANE, make_space
from rdialg.system.machine import format_bytes

ROOT = Path(__file__).parents[1]
RDIALG = [sys.executable, "-m", "rdialg"]
SAMPLE = 60
REPEAT_SECONDS = 6
# Every point has order 6, which makes this among the hardest operators of its size.
DENSE = (
    "phi12^2*phi13*phi14*phi23*phi25*phi26*phi34*phi36*phi45*phi56^2"
    "*psi15*psi16*psi24*psi34*psi35*psi46"
)
RELEASE_JOBS = (
    "--degree 4 --order 4",
    "--degree 6 --order 6",
    "--degree all --order 8",
    "--degree all --order 10",
    "--degree 5 --order 5 --method exhaustive",
)
OTHER_JOBS = (
    "--degree all --order 4 --channels 3",
    "--degree all --order 6 --group O",
    "--degree all --order 4 --channels 3 --group O",
    "--degree all --order 10 --identities",
)
SERIES = {
    "generators of all degrees": [("all", order, "direct") for order in range(5, 12)],
    "direct, three sets": [(n, n, "direct") for n in range(4, 8)],
    "exhaustive": [(*bounds, "exhaustive") for bounds in ((3, 4), (4, 4), (4, 5), (5, 4), (5, 5))],
}


def typical(command, cwd=None):
    """Return the median of up to five runs; a long command runs once."""
    runs = [run_measured(command, cwd)]
    while len(runs) < 5 and runs[0].seconds * len(runs) < REPEAT_SECONDS:
        runs.append(run_measured(command, cwd))
    return sorted(runs)[len(runs) // 2]


def produce(folder, degree, order, method, *space):
    flags = ["--degree", str(degree), "--order", str(order), "--method", method, *space]
    return typical([*RDIALG, "enumerate", *flags, "--out", f"{folder}/out.jsonl.gz", "--json"])


def quick():
    commands = {
        "`python -c pass`": [sys.executable, "-c", "pass"],
        "`--help`": [*RDIALG, "--help"],
        "`count --degree 8 --order 8`": [*RDIALG, "count", "--degree", "8", "--order", "8"],
        "`reduce` of a dense operator of degree 6 and order 6": [*RDIALG, "reduce", DENSE],
        "`audit`": [*RDIALG, "audit"],
    }
    with tempfile.TemporaryDirectory() as folder:
        rows = [[label, f"{typical(c, folder).seconds:.2f} s"] for label, c in commands.items()]
    return markdown_table(["command", "time"], rows)


def sympy():
    """Differentiate a sample of the graphs literally, and take the ranks of all of them."""
    from sympy import Matrix
    from sympy.core.cache import clear_cache

    import rdialg
    from rdialg.operators.graph import structures
    from rdialg.operators.search import graphs

    differentiate = runpy.run_path(str(ROOT / "tests" / "oracles.py"))["differentiate"]
    with tempfile.TemporaryDirectory() as folder:
        ours = produce(folder, 4, 4, "exhaustive").seconds
    by_structure = [graphs(PLANE, structure) for structure in structures(PLANE, 4, 4)]
    every = [graph for alike in by_structure for graph in alike]
    clear_cache()
    times = []
    for graph in random.Random(0).sample(every, SAMPLE):
        start = time.perf_counter()
        result = differentiate(graph)
        times.append(time.perf_counter() - start)
        if result != rdialg.expand(graph).to_sympy():
            raise SystemExit(f"SymPy and rdialg disagree on {graph}")
    rank, ranking = 0, 0.0
    for alike in by_structure:
        rows = [rdialg.expand(graph).terms for graph in alike]
        monomials = sorted({monomial for row in rows for monomial in row})
        matrix = Matrix([[int(row.get(m, 0)) for m in monomials] for row in rows])
        start = time.perf_counter()
        rank += matrix.to_DM().rank()
        ranking += time.perf_counter() - start
    total = statistics.mean(times) * len(every)
    error = statistics.stdev(times) * len(every) / SAMPLE**0.5
    return markdown_table(
        ["route", "time"],
        [
            [
                f"SymPy differentiation, scaled up from {SAMPLE} graphs",
                f"{total:.0f} ± {error:.0f} s",
            ],
            [f"SymPy ranks of all structures (they sum to {rank})", f"{ranking:.1f} s"],
            ["`rdialg enumerate`", f"{ours:.2f} s ({(total + ranking) / ours:,.0f}× faster)"],
        ],
    )


def peers():
    rows = []
    for channels, order in ((1, 6), (1, 7), (1, 8), (3, 3), (3, 4)):
        every = variables(make_space(channels=channels), order)
        with tempfile.TemporaryDirectory() as folder:
            ours = produce(folder, "all", order, "direct", f"--channels={channels}")
            basis = our_basis(Path(folder, "out.jsonl.gz"), every)
            row = [channels, order, f"{len(basis):,}", f"{ours.seconds:.2f} s"]
            for peer in PEERS:
                if order > peer.top_order:
                    row.append("not run")
                    continue
                seconds = typical(peer.prepare(Path(folder), every), folder).seconds
                if peer.read(Path(folder)) != basis:
                    raise SystemExit(f"{peer.name} and rdialg disagree at order {order}")
                row.append(f"{seconds:.2f} s ({seconds / ours.seconds:.1f}×)")
        rows.append(row)
    header = ["channels", "order", "generators", "rdialg", *(peer.name for peer in PEERS)]
    return markdown_table(header, rows)


def counting(order=20):
    """Count the generators beside 4ti2's list of the primitive partition identities."""
    with tempfile.TemporaryDirectory() as folder:
        ours = typical([*RDIALG, "count", "--degree", "all", "--order", str(order), "--json"])
        peer = typical(["4ti2-ppi", str(order)], folder)
        rows = Path(folder, f"ppi{order}.gra").read_text().splitlines()[1:]
    theirs = set()
    for row in rows:
        counts = enumerate(map(int, row.split()), 1)
        theirs.add(family_of([w if n > 0 else -w for w, n in counts for _ in range(abs(n))]))
    searched = search_families(2 * order, range(order + 1))
    short = {(0,), *[(w, -w) for w in range(1, order + 1)]}
    total = sum(family_size(PLANE, family, order) for family in theirs | short)
    if {*filter(None, searched)} != theirs | short or total != json.loads(ours.stdout)[
        "polynomial"
    ]:
        raise SystemExit("4ti2 and rdialg disagree on the families")
    times = [f"{ours.seconds:.1f} s", f"{peer.seconds:.1f} s ({peer.seconds / ours.seconds:.1f}×)"]
    header = ["order", "families of 3 or more", "generators", "rdialg", "4ti2-ppi"]
    return markdown_table(header, [[order, f"{len(theirs):,}", f"{total:,}", *times]])


def spaces():
    rows = []
    for flags in OTHER_JOBS:
        with tempfile.TemporaryDirectory() as folder:
            made = typical([*RDIALG, "enumerate", *flags.split(), "--json"], folder)
            found = json.loads(made.stdout)
            checked = typical([*RDIALG, "verify", found["certificate"]], folder)
        times = (f"{r.seconds:.2f} s, {format_bytes(r.peak_bytes)}" for r in (made, checked))
        rows.append([f"`{flags}`", f"{found['polynomial']:,}", *times])
    return markdown_table(["flags", "generators", "enumerate", "verify"], rows)


def release(checkout):
    """Run the release in a folder beside this code, and require the same certificates."""
    if not Path(checkout, "rdialg", "__main__.py").is_file():
        raise SystemExit(f"{checkout} is not a checkout of rdialg")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        old, new = Path(folder, "old.gz"), Path(folder, "new.gz")
        for flags in RELEASE_JOBS:
            row = [f"`{flags}`"]
            for command in (["enumerate", *flags.split(), "--out"], ["verify"]):
                # python -m looks in the current folder first, so each finds its own package.
                before = typical([*RDIALG, *command, str(old)], checkout).seconds
                after = typical([*RDIALG, *command, str(new)], ROOT).seconds
                row.append(f"{before:.2f} s → {after:.2f} s ({before / after:.1f}×)")
            if old.read_bytes() != new.read_bytes():
                raise SystemExit(f"the certificate of {flags} has changed")
            rows.append(row)
            print(*row, file=sys.stderr)
    return markdown_table(["flags", "enumerate", "verify"], rows)


def growth():
    rows, curves = [], {}
    for label, jobs in SERIES.items():
        for degree, order, method in jobs:
            with tempfile.TemporaryDirectory() as folder:
                made = produce(folder, degree, order, method)
                counts = json.loads(made.stdout)
                checked = typical([*RDIALG, "verify", counts["certificate"]])
                stored = Path(counts["certificate"]).stat().st_size
            size = counts["graphs"] or counts["linear"] or counts["polynomial"]
            curves.setdefault(label, []).append((size, made, checked))
            rows.append(
                [
                    f"{method} ({degree}, {order})",
                    f"{size:,}",
                    format_bytes(stored),
                    *(f"{r.seconds:.2f} s, {format_bytes(r.peak_bytes)}" for r in (made, checked)),
                    f"{checked.seconds / made.seconds:.1f}",
                ]
            )
            print(*rows[-1], file=sys.stderr)
    _plot(curves)
    return markdown_table(["job", "size", "file", "enumerate", "verify", "ratio of times"], rows)


def _plot(curves):
    from matplotlib.ticker import EngFormatter

    from rdialg.experiments.report import write_plot

    def draw(figure):
        figure.set_size_inches(10, 4)
        times, memory = figure.subplots(1, 2)
        for number, (label, points) in enumerate(curves.items()):
            sizes, made, checked = zip(*sorted(points), strict=True)
            for runs, style, name in ((made, "o-", label), (checked, "x:", "its verification")):
                line = {"color": f"C{number}", "label": name, "markersize": 4}
                times.loglog(sizes, [run.seconds for run in runs], style, **line)
                memory.semilogx(sizes, [run.peak_bytes / 1e6 for run in runs], style, **line)
        for axes, unit in ((times, "seconds"), (memory, "peak memory, all processes (MB)")):
            axes.set(xlabel="size: generators, linear set or graphs", ylabel=unit)
            axes.grid(alpha=0.3)
            axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        times.yaxis.set_major_formatter("{x:g}")
        memory.set_ylim(bottom=0)
        times.legend(fontsize=8)

    write_plot(ROOT / "docs" / "images" / "growth.png", draw)


if __name__ == "__main__":
    if len(sys.argv) == 3 and sys.argv[1] == "release":
        print(release(sys.argv[2]))
    else:
        # A child's peak memory counts its parent's at the fork, so growth is measured first.
        run_parts([growth, quick, spaces, peers, counting, sympy], __doc__)
