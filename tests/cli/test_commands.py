import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from forging import SHIPPED, Forgery

from rdialg.cli.main import COMMANDS

RDIALG = [sys.executable, "-m", "rdialg"]


def without(modules, *arguments):
    """Run a command in a new process, in which some modules cannot be imported."""
    program = (
        f"import sys; sys.modules.update(dict.fromkeys({modules}));"
        "from rdialg import *; from rdialg.cli.main import main; sys.exit(main())"
    )
    if "flint" in modules:
        program = program.replace("from rdialg import *;", "")
    return subprocess.run(
        [sys.executable, "-c", program, *arguments], capture_output=True, text=True
    )


@pytest.mark.parametrize(
    ("arguments", "out"),
    [
        (["expand", "psi12^2"], "2*f20*f02 - 2*f11^2\n"),
        (["expand", "psi11"], "0\n"),
        (["expand", "-f10"], "-f10\n"),
        (["expand", "-[phi11]"], "-f20 - f02\n"),
        (["reduce", "psi12^2"], "[phi11]^2 - [phi12^2]\n"),
        (["check", "-RI1=-laplacian"], "holds\n"),
        (["export", "--order", "1"], "phi12 = f10^2 + f01^2\n"),
        (["export", "--order", "1", "--parity", "odd", "--json"], "[]\n"),
    ],
)
def test_the_answer_is_all_that_is_printed(cli, arguments, out):
    assert cli(*arguments) == (0, out, "")


def test_a_false_claim_exits_1(cli):
    run = cli("reduce", "f20")
    assert (run.status, run.out) == (1, "")
    assert "cos = 3/5" in run.err
    Path("claims.txt").write_bytes("RI1 = φ11\r\n\r\nRI1 = f20 − 0·f11\r\n".encode("utf-16"))
    run = cli("check", "claims.txt")
    assert run.status == 1
    assert "claims.txt, line 3: false" in run.out
    assert "LHS - RHS = f02" in run.out


def test_verify_goes_on_after_a_failure(cli):
    forgery = Forgery("all-2")
    forgery[-1]["polynomial"] = 6
    forgery.verdict()
    run = cli("verify", "forged.jsonl", SHIPPED / "rdialg-all-2.jsonl.gz")
    assert run.status == 1
    assert f"forged.jsonl, line {len(forgery)}: refuted" in run.err
    assert "The 5 members of the polynomial set" in run.out
    assert cli("verify", "missing", "forged.jsonl").status == 2


def test_a_series_that_is_cut_short_says_so(cli, monkeypatch):
    assert "too slow" not in cli("count", "--degree", "all").out
    monkeypatch.setattr("rdialg.invariants.counts.quick_series_degree", lambda order: 6)
    assert "too slow" in cli("count", "--degree", "all").out


def test_counts_above_2_to_the_53_are_strings(cli):
    found = json.loads(cli("count", "--degree", "8", "--order", "8", "--json").out)
    assert found["graphs"] == "133046893169552768"
    assert isinstance(found["linear"], int)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["enumerat"], "invalid choice"),
        (["enumerate", "--degre", "3"], "unrecognized"),
        (["enumerate", "--degree", "0"], "whole number"),
        (["enumerate", "--order", "-2"], "whole number"),
        (["enumerate", "--order", "four"], "whole number"),
        (["enumerate", "--degree", "all", "--method", "exhaustive"], "direct method"),
        (["enumerate", "--out", "nowhere/a.gz"], "no folder nowhere"),
        (["enumerate", "--out", "."], "it is a folder"),
        (["enumerate", "--out", "x" * 300], "cannot write"),
        (["count", "--order", "101"], "limit"),
        (["verify", "missing"], "No such file"),
        (["verify", "."], "directory"),
        (["expand", ""], "empty"),
        (["expand", "phi13"], "bare"),
        (["reduce", "1/(f10 - f10)"], "division by zero"),
        (["check", "missing.txt"], "no such file"),
        (["check", "."], "directory"),
        (["check", "RI1 = = 2"], "column 7"),
        (["independent"], "no expression"),
        (["independent", "RI1", "RI0"], "expression 2"),
        (["export", "--set", "cubic"], "unknown set"),
        (["export", "--relations", "--format", "c"], "format is one of"),
        (["export", "--out", "."], "it is a folder"),
        (["draw", "f20"], "not a single operator"),
        (["audit", "--out", "."], "it is a folder"),
    ],
)
def test_bad_input_exits_2_with_the_cause_and_writes_nothing(cli, arguments, cause):
    run = cli(*arguments)
    assert (run.status, run.out) == (2, "")
    assert cause in run.err
    assert not [*Path().iterdir()]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_needs_no_library(command):
    run = without(["flint", "gmpy2", "sympy", "numpy", "lark"], command, "--help")
    assert run.stdout.startswith(f"usage: rdialg {command}")


@pytest.mark.parametrize(
    ("arguments", "extra"),
    [
        (["reduce", "RI3"], None),
        (["draw", "RI3"], "draw"),
        (["features", "--out", "a.npz"], "imaging"),
        (["experiment", "patches"], "experiments"),
    ],
)
def test_without_the_extras(arguments, extra):
    run = without(["numpy", "numba", "matplotlib", "cv2", "sklearn", "PIL"], *arguments)
    assert run.returncode == (2 if extra else 0)
    assert (f'pip install ".[{extra}]"' in run.stderr) is bool(extra)


def test_a_closed_pipe_is_silent():
    run = subprocess.Popen(
        [*RDIALG, "export", "--set", "linear", "--degree", "5"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )
    assert run.stdout.readline() == b"phi11 = f20 + f02\n"
    run.stdout.close()
    errors = run.stderr.read()
    assert b"Error" not in errors
    assert b"\x1b" not in errors
    assert run.wait() in (0, 141)


def test_an_ascii_locale():
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    Path("claim.txt").write_text("φ11 = f20", encoding="utf-8")
    for arguments, status in ((["check", "claim.txt"], 1), (["expand", "ψ12²"], 0)):
        run = subprocess.run(
            [*RDIALG, *arguments], env=os.environ | ascii_only, capture_output=True
        )
        assert (run.returncode, run.stderr) == (status, b"")
