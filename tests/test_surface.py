"""What programs may rely on. surface.txt only ever gains lines.

Run this file in an empty folder to print today's lines.
"""

import argparse
import dataclasses
import hashlib
import inspect
import json
import subprocess
import sys
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import pytest

import rdialg
from rdialg.cli.main import COMMANDS, build_parser
from rdialg.cli.options import space_keywords

PINNED = Path(__file__).with_name("surface.txt").read_text().splitlines()
RUNS = [
    "enumerate --degree 2 --order 2 --out a.jsonl",
    "count",
    "verify a.jsonl",
    "expand phi11",
    "reduce f20",
    "check RI1=RI2",
    "independent phi11",
    "export phi11",
    "export --relations --set functional --order 2",
    "export phi11 --out a.csv",
    "export phi11 --format csv",
    "draw phi11",
    "audit",
    "audit mine.txt",
    "verify rdialg-list.jsonl.gz --against mine.txt --show",
    "syzygies --degree 6 --order 2",
    "check sqrt(f20^2)=f20",
    "features volume.npy --axes zyx --spacing 2 1 1 --invariant phi12 --out b.npy",
    "features a.jsonl a.npy --out b.npy",
    "experiment patches --method sift,paper --sigma 12",
    "experiment textures --method LBP --splits 2",
]
# These need PyTorch, so their lines start with "torch" and have a test of their own.
NETWORK_NAMES = ("InvariantBlock", "InvariantLayer")
NETWORK_RUNS = ["experiment digits --method plain --seconds 0.01 --repeats 1 --validate --jobs 1"]
OTHER_NAMES = [name for name in rdialg.__all__ if name not in NETWORK_NAMES]
# Each space's sets are pinned at order 4, up to this degree.
SPACES = {
    "--group O": 7,
    "--channels 2": 4,
    "--channels 2 --group O": 5,
    "--min-order 2": 5,
    "--tensors S4,H3,H2,S1": 5,
    "--group SL": 9,
    "--dimension 3": 5,
    "--dimension 3 --group O --channels 2 --min-order 3": 4,
    "--dimension 3 --tensors S4,S2": 8,
    "--tensors A:T2,a:S1,b:PS1": 5,
    "--group O --tensors C:elasticity,d:piezo,W:A2": 4,
    "--field vector --min-order 0": 3,
    "--group O --covariants T2": 4,
    "--group SL --covariants S2": 5,
    "--dimension 3 --tensors A:T2,a:S1": 5,
    "--dimension 3 --tensors C:elasticity": 6,
    "--dimension 3 --group O --tensors d:piezo,b:PS1": 4,
    "--dimension 3 --tensors T3,T4": 2,
    "--dimension 3 --group O --field vector": 2,
    "--dimension 3 --group O --tensors S:H2,W:A2 --covariants H2": 6,
    "--dimension 3 --tensors S:S2,a:S1 --covariants T2": 5,
}
# The keys below these are data.
KEYED_BY_DATA = ("jet", "rotated_jet", "corrected_relations", "corrected_expansions", "redundant")
KEYED_BY_DATA += ("redundant_once_complete", "scenes", "counterexamples")


def python_names(names=OTHER_NAMES):
    for name in names:
        value = getattr(rdialg, name)
        yield f"python {name}"
        if inspect.isfunction(value) or name in ("PatchInvariants", *NETWORK_NAMES):
            for position, p in enumerate(inspect.signature(value).parameters.values()):
                place = "keyword" if p.kind == p.KEYWORD_ONLY else position
                default = "" if p.default is p.empty else f" = {p.default!r}"
                yield f"python {name}({place}: {p.name}{default})"
        elif issubclass(value, Exception):
            yield from (f"python {name} is a {base.__name__}" for base in value.__bases__)
        if inspect.isclass(value):
            members = set(vars(value))
            if dataclasses.is_dataclass(value):
                members |= {field.name for field in dataclasses.fields(value)}
            # These hold the objects' private representation.
            members -= {"tree", "edges", "triples", "channels"} if name == "Operator" else {"tree"}
            yield from (f"python {name}.{m}" for m in sorted(members) if m[0] != "_")


def flags(parser=None):
    parser = parser or build_parser(list(COMMANDS))
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from flags(command)
        elif action.dest != "help":
            for flag in action.option_strings or [action.metavar]:
                for choice in action.choices or [""]:
                    yield f"flag {parser.prog} {flag} {choice}".strip()


def json_keys(output_of, runs=RUNS):
    def paths(value, prefix):
        if isinstance(value, list):
            for item in value:
                yield from paths(item, prefix)
        elif isinstance(value, dict):
            for key, item in value.items():
                yield f"{prefix}.{key}"
                if key not in KEYED_BY_DATA:
                    yield from paths(item, f"{prefix}.{key}")

    import numpy as np

    np.save("a.npy", np.eye(9))
    np.save("volume.npy", np.ones((9, 9, 9)))
    Path("mine.txt").write_text("a = phi11\nb = [phi11]^2\nc = f20\n")
    for run in runs:
        words = run.split()
        command = " ".join(words[: 1 + (words[0] == "experiment")])
        yield from paths(json.loads(output_of(*words, "--json")), f"json {command} ")


def networks(output_of):
    for line in (*python_names(NETWORK_NAMES), *json_keys(output_of, NETWORK_RUNS)):
        yield f"torch {line}"


def sets():
    kinds = ("linear", "polynomial", "functional")
    ours = [f"{kind}({bounds})" for kind in kinds for bounds in ("2,4", "5,5")]
    for name in [*ours, "polynomial(all,6)", "functional(all,12)", "S_L", "S_P", "S_F"]:
        names = " ".join(member.name for member in rdialg.invariant_set(name))
        yield f"set {name} {hashlib.sha256(names.encode()).hexdigest()[:16]}"
    for (flags, degree), kind in product(SPACES.items(), kinds):
        space = space_keywords(build_parser(["count"]).parse_args(["count", *flags.split()]))
        members = rdialg.invariant_set(kind, degree - (kind == "linear"), **space)
        names = " ".join(member.name for member in members)
        yield f"set {kind} {degree} {flags} {hashlib.sha256(names.encode()).hexdigest()[:16]}"


@pytest.mark.filterwarnings("ignore:.*only probably maximal")
@pytest.mark.parametrize("kind", ["python", "flag", "json", "set"])
def test_the_surface_is_the_pinned_one(kind, cli):
    found = {
        "python": python_names(),
        "flag": flags(),
        "json": json_keys(lambda *words: cli(*words).out),
        "set": sets(),
    }[kind]
    assert set(found) == {line for line in PINNED if line.startswith(f"{kind} ")}


def test_the_surface_of_the_networks(cli):
    pytest.importorskip("torch")
    found = networks(lambda *words: cli(*words).out)
    assert set(found) == {line for line in PINNED if line.startswith("torch ")}


def test_without_torch_the_networks_ask_for_their_extra():
    program = """
import sys
sys.modules["torch"] = None
import rdialg.cli.main
assert rdialg.cli.main.main(["experiment", "digits"]) == 2
rdialg.InvariantBlock(1, 1)
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.stderr.count("this needs the 'torch' extra") == 2


def test_public_names_are_documented():
    manual = (Path(__file__).parents[1] / "docs" / "reference" / "api.md").read_text("utf-8")
    for name in rdialg.__all__ if find_spec("torch") else OTHER_NAMES:
        value = getattr(rdialg, name)
        assert f"`{name}" in manual
        assert value.__doc__ and "{space}" not in value.__doc__
        if inspect.isfunction(value):
            assert all(word in value.__doc__ for word in (">>>", "Parameters", "Raises")), name
            assert all(word in value.__doc__ for word in inspect.signature(value).parameters), name


if __name__ == "__main__":

    def output_of(*words):
        return subprocess.run([sys.executable, "-m", "rdialg", *words], capture_output=True).stdout

    lines = [*python_names(), *flags(), *json_keys(output_of), *sets(), *networks(output_of)]
    print(*dict.fromkeys(lines), sep="\n")
