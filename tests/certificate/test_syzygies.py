import json
from pathlib import Path

import pytest

import rdialg
from rdialg.certificate import syzygies as module
from rdialg.certificate.syzygies import syzygies

SPACES = [
    (6, {"order": 3}),
    (7, {"order": 3, "group": "O"}),
    (5, {"order": 2, "channels": 2}),
    (7, {"order": 3, "min_order": 2}),
    (8, {"order": 4, "group": "SL"}),
    (7, {"tensors": "S4,H3"}),
    (7, {"order": 3, "dimension": 3}),
    (8, {"tensors": "S2,S2,H1", "dimension": 3, "group": "O"}),
]


@pytest.mark.parametrize(("degree", "keywords"), SPACES)
def test_the_certificate_is_proved_and_the_text_is_what_reduce_gives(degree, keywords):
    found = syzygies(degree, **keywords)
    verdict = rdialg.verify(found.certificate)
    assert verdict, verdict
    assert f"The {found.polynomial} members" in verdict.statements[1]
    assert f"The {found.syzygies} syzyg" in verdict.statements[2]
    assert found.syzygies == len(found.equations) == sum(row["syzygies"] for row in found.counts)
    space = {key: value for key, value in keywords.items() if key != "order"}
    for equation in found.equations[:: 1 + found.syzygies // 5]:
        left, right = equation.split(" = ")
        assert rdialg.check(equation, **space)
        assert str(rdialg.reduce(left, **space)) == right


def test_raising_a_bound_keeps_every_equation():
    small = syzygies(5, 3).equations
    assert syzygies(6, 3).equations[: len(small)] == small
    for larger in (syzygies(5, 4), syzygies(5, 3, channels=2)):
        assert set(small) < set(larger.equations)


@pytest.mark.parametrize(
    ("degree", "keywords"),
    [
        (1, {}),
        (3, {"order": 3}),
        (1, {"order": 1}),
        (5, {"tensors": "S1", "group": "SL"}),
        (5, {"tensors": "S2", "dimension": 3}),
    ],
)
def test_a_job_without_equations(degree, keywords):
    found = syzygies(degree, **keywords)
    assert (found.syzygies, found.equations) == (0, [])
    statement = (
        "There is no polynomial equation among the generators, "
        f"up to degree {degree} in the variables."
    )
    assert rdialg.verify(found.certificate).statements[2] == statement


def test_default_names_tell_spaces_apart_and_bytes_repeat():
    names = [
        syzygies(4, 2, **space).certificate for space in ({}, {"group": "O"}, {"dimension": 3})
    ]
    assert names == [f"rdialg-syzygies-4-2{end}.jsonl.gz" for end in ("", "-O", "-3d")]
    assert (
        Path(syzygies(4, 2, out="again.gz").certificate).read_bytes() == Path(names[0]).read_bytes()
    )


def test_a_failure_leaves_the_old_file_and_no_other(monkeypatch):
    before = Path(syzygies(4, 3, out="s.jsonl").certificate).read_bytes()

    def interrupted(*_):
        yield from ["{}"] * 1500
        raise KeyboardInterrupt

    monkeypatch.setattr(module, "_lines", interrupted)
    with pytest.raises(KeyboardInterrupt):
        syzygies(5, 3, out="s.jsonl")
    assert [*Path().iterdir()] == [Path("s.jsonl")] and Path("s.jsonl").read_bytes() == before


def test_a_file_that_is_no_certificate_is_kept():
    Path("notes.txt").write_text("mine")
    syzygies(4, 2, out="notes.txt")
    assert Path("notes.txt.old").read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "keywords", "error", "words"),
    [
        (("all", 2), {}, rdialg.InputError, "no claim for all degrees"),
        ((0,), {}, rdialg.InputError, "at least 1"),
        ((None,), {}, rdialg.InputError, "whole number"),
        ((4, 3), {"tensors": "S2"}, rdialg.InputError, "leave out --order"),
        ((30, 4), {}, rdialg.TooLargeError, "This would work instead: --degree"),
        ((200, 100), {}, rdialg.TooLargeError, "take a lower order"),
        ((4, 2), {"out": "missing/s.gz"}, rdialg.OutputError, "no folder"),
    ],
)
def test_refusals(arguments, keywords, error, words):
    with pytest.raises(error, match=words):
        syzygies(*arguments, **keywords)
    assert not any(Path().iterdir())


def test_the_job_that_a_refusal_names_runs_and_so_does_a_forced_one(monkeypatch):
    monkeypatch.setattr(module, "MAX_SYZYGY_SECONDS", 0.1)
    with pytest.raises(rdialg.TooLargeError, match="instead: --degree 6 --order 3"):
        syzygies(7, 3)
    assert syzygies(6, 3).syzygies == 68
    assert syzygies(7, 3, force=True).syzygies == 158


def test_too_little_memory_is_named(monkeypatch):
    monkeypatch.setattr(module, "available_memory", lambda: 10_000_000)
    with pytest.raises(rdialg.TooLargeError, match="of memory"):
        syzygies(9, 4)


def test_the_commands_output_is_a_file_for_check(cli):
    run = cli("syzygies", "--degree", 5, "--order", 3)
    assert run.status == 0 and "# Syzygies by degree, from 1: 0, 0, 0, 1, 12\n" in run.out
    Path("equations.txt").write_text(run.out)
    checked = cli("check", "equations.txt")
    assert checked.status == 0 and "13 of 13" in checked.out
    assert cli("verify", "rdialg-syzygies-5-3.jsonl.gz").status == 0


def test_the_commands_json(cli):
    run = cli("syzygies", "--degree", 4, "--tensors", "S1,S1", "--out", "s.jsonl", "--json")
    assert json.loads(run.out) == {
        "dimension": 2,
        "group": "SO",
        "channels": 2,
        "min_order": 1,
        "tensors": ["S1", "S1"],
        "field": "scalar",
        "covariants": None,
        "degree": 4,
        "order": 1,
        "polynomial": 4,
        "syzygies": 1,
        "certificate": "s.jsonl",
        "counts": [{"degree": n, "syzygies": int(n == 4)} for n in (1, 2, 3, 4)],
        "equations": ["[psi12(f,g)]^2 = [phi12]*[phi12(g,g)] - [phi12(f,g)]^2"],
    }


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["--degree", "all"], "give a number"), ([], "--degree"), (["--degree", 40], "--force")],
)
def test_the_commands_refusals(cli, arguments, words):
    run = cli("syzygies", *arguments)
    assert (run.status, run.out) == (2, "") and words in run.err
