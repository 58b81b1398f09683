"""A reader can see the polynomials that a certificate records, and compare them with a list."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from forging import Forgery

import rdialg
from rdialg.audits.verifying import verify

LIST = {"L": "f20 + f02", "typo": "f20 - f02", "G": "Lw", "D": "f20*f02/3 - f11^2/3 + 2"}


def write_list(formulas):
    Path("list.txt").write_text("".join(f"{name} = {text}\n" for name, text in formulas.items()))


def relabelled(formulas):
    """Audit a list, and swap its first two names."""
    forgery = Forgery(Path(rdialg.audit(formulas, degree=1).certificate))
    first, second = forgery.all("formula")[:2]
    first["name"], second["name"] = second["name"], first["name"]
    assert forgery.verdict()
    return "forged.jsonl"


def test_the_verdict_shows_what_a_label_stands_for():
    statements = verify(relabelled(["f20 + f02", "f20 - f02"])).statements
    assert 'Not invariant under SO(2): 1 (2 "f20 + f02").' in statements
    assert 'Polynomial 2 "f20 + f02" is recorded as f20 - f02.' in statements


@pytest.mark.parametrize(
    ("formula", "space"),
    [
        ("0", {}),
        ("-2/3*f10^2*f01 - f00 + 1", {}),
        ("g10_2 - 5*c4_21*h10", {"channels": 4}),
        ("f002*g100", {"dimension": 3, "tensors": "H2,S1"}),
    ],
)
def test_a_shown_polynomial_reads_back(formula, space):
    path = rdialg.audit({"P": formula}, degree=1, **space).certificate
    shown = verify(path).statements[-1].removeprefix('Polynomial 1 "P" is recorded as ')
    assert rdialg.check(shown.removesuffix("."), formula, **space)
    assert verify(path, against={"P": formula})


def test_of_a_long_list_those_that_are_not_invariant_are_shown():
    formulas = [*[f"{n}*laplacian" for n in range(1, 15)], "(f20 + 2*f11 + f02)^4"]
    statements = verify(rdialg.audit(formulas, degree=1).certificate).statements
    assert statements[-2].startswith("Polynomial 15 ") and "terms in all: 15" in statements[-2]
    assert statements[-1] == "Further polynomials, which are not shown here: 3."


def test_beside_a_root_each_sentence_speaks_of_the_polynomials(cli):
    write_list({"G": "Lw", "Q": "f10/f01", "L": "laplacian", "H": "hessian_determinant"})
    assert "counting the polynomials only" in cli("audit", "list.txt", "--out", "a.jsonl").out
    statements = verify("a.jsonl").statements
    assert "nothing is claimed: 2" in statements.pop(1)
    assert all("polynomial" in statement.lower() for statement in statements)
    assert "Not invariant under SO(2), of the polynomials only: none." in statements


@pytest.mark.parametrize(
    ("given", "difference"),
    [
        (LIST, None),
        (dict(reversed(LIST.items())), None),
        (LIST | {"L": "phi11"}, None),
        (LIST | {"L": "f20 + 2*f02"}, "recorded as f20 + f02, but in the list it is f20 + 2*f02"),
        (LIST | {"D": "f20*f02/3 - f11^2/3"}, '"D" is recorded as'),
        (LIST | {"G": "Lw^2"}, '"G" is recorded as no polynomial'),
        (LIST | {"L": "Lww"}, "in the list it is no polynomial"),
        (LIST | {"more": "phi12"}, '"more" is not recorded'),
        (dict([*LIST.items()][:3]), "is not in the list"),
    ],
)
def test_against_a_list(given, difference):
    verdict = verify(rdialg.audit(LIST, degree=1).certificate, against=given)
    if difference is None:
        assert "are those of the given list" in verdict.statements[-1]
    else:
        assert verdict.status == "refuted" and difference in verdict.reason


def test_other_names_are_said_and_misleading_ones_fail():
    path = rdialg.audit({"A": "f20 + f02"}).certificate
    assert 'stands for the list\'s "B"' in verify(path, against={"B": "phi11"}).statements[-1]
    path = relabelled(["f20 + f02", "f20 - f02"])
    for given in (["f20 + f02", "f20 - f02"], ["f20 - f02", "f20 + f02"], ["f20+f02", "f20-f02"]):
        assert verify(path, against=given).status == "refuted"


def test_a_repeated_formula_is_counted():
    path = rdialg.audit(["phi11", "phi11"]).certificate
    assert "more often" in verify(path, against=["phi11"]).reason


def test_terms_are_gathered_as_the_checker_gathers_them():
    forgery = Forgery(Path(rdialg.audit({"L": "laplacian"}).certificate))
    forgery.first("terms")["terms"] += [["007/2", 1, 0], ["-7/2", 0, 1], ["-0"]]
    assert forgery.verdict() and verify("forged.jsonl", against={"L": "laplacian"})


def test_the_command(cli):
    write_list(LIST)
    path = rdialg.audit(Path("list.txt")).certificate
    run = cli("verify", path, "--against", "list.txt", "--show")
    assert run.status == 0 and '\n2 "typo" = f20 - f02\n' in run.out

    forged = relabelled(LIST)
    run = cli("verify", path, forged, "missing", "--against", "list.txt", "--show", "--json")
    right, wrong, missing = json.loads(run.out)["files"]
    assert (right["matches"], wrong["matches"], missing["matches"]) == (True, False, None)
    assert (wrong["status"], len(wrong["differences"])) == ("refuted", 2)
    assert right["formulas"][2] == {"name": "G", "polynomial": None}
    assert missing["status"] == "unreadable"
    assert cli("verify", forged, "--against", "list.txt").status == 1
    assert cli("verify", path, "--against", "missing.txt").status == 2

    sets = rdialg.enumerate_invariants(2, 2).certificate
    run = cli("verify", sets, "--against", "list.txt")
    assert run.status == 2 and "records no list" in run.err


def test_helpers_are_left_out_on_both_sides(cli):
    write_list({"t": "f20", "L": "t + f02"})
    assert cli("audit", "list.txt", "--helpers", "t", "--out", "a.jsonl").status == 0
    assert cli("verify", "a.jsonl", "--against", "list.txt", "--helpers", "t").status == 0
    assert not verify("a.jsonl", against=Path("list.txt"), helpers=[])


def test_a_plain_check_loads_no_parser():
    code = (
        "import sys; from rdialg.audits.verifying import verify; verify('missing');"
        "assert not {'flint', 'rdialg.notation'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
