"""Certificates for tensors of every kind, vector fields and covariants are proved, and load."""

import json
from pathlib import Path

import pytest

import rdialg
from rdialg import enumerate_invariants
from rdialg.certificate import by_ranks
from rdialg.certificate.blocks import compute_block
from rdialg.certificate.job import Job
from rdialg.certificate.journal import journal_folder
from rdialg.space import make_space

pytestmark = pytest.mark.filterwarnings("ignore:.*(only probably|but not) maximal")

ROTATIONS, FULL = {"dimension": 3}, {"dimension": 3, "group": "O"}
JOBS = [
    (4, {**ROTATIONS, "tensors": "A:T2,a:S1"}),
    (4, {**FULL, "tensors": "PT2,S1"}),
    (3, {**FULL, "tensors": "d:piezo"}),
    (3, {**FULL, "field": "vector", "min_order": 0, "order": 2}),
    (5, {**FULL, "tensors": "S:H2,W:A2", "covariants": "H2"}),
    (3, {**FULL, "tensors": "PS2,S1", "covariants": "PT2"}),
    (3, {**ROTATIONS, "order": 2, "covariants": "T2"}),
    (1, {**ROTATIONS, "tensors": "S2", "covariants": "elasticity"}),
    (4, {"group": "SL", "order": 3, "covariants": "S2"}),
]


def records(path):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


@pytest.mark.parametrize(("degree", "space"), JOBS, ids=str)
def test_both_methods_agree_are_proved_and_load(degree, space):
    direct, exhaustive = (
        enumerate_invariants(degree, method=m, out=m, **space) for m in ("direct", "exhaustive")
    )
    assert direct.counts == [{**row, "graphs": None} for row in exhaustive.counts]
    counts = rdialg.count(degree, **space)
    for kind in ("graphs", "linear", "polynomial", "functional", "invariants"):
        assert getattr(exhaustive, kind) == getattr(counts, kind)
    for kind in ("linear", "polynomial", "functional"):
        names = [member.name for member in rdialg.invariant_set(kind, degree, **space)]
        assert len(names) == getattr(counts, kind)
        for path in ("direct", "exhaustive"):  # loading verifies
            assert [member.name for member in rdialg.load_set(path, kind)] == names


def test_the_header_and_the_end_of_format_three():
    enumerate_invariants(2, tensors="S:S2", covariants="S2", method="direct", out="out", **FULL)
    header, *_, end = records("out")
    assert [*header][4:11] == [*make_space()._fields]
    assert (header["version"], header["tensors"], header["covariants"]) == (3, ["S:S2"], "S2")
    counts = {"graphs": None, "linear": 7, "polynomial": 3, "functional": 3, "invariants": 2}
    assert [*end.items()] == [("type", "end"), *counts.items()]


def test_file_names_tell_the_spaces_apart_and_stay_legal():
    longest = ",".join(f"{'n' * 18}{number:02}:Pelasticity" for number in range(32))
    spaces = [
        make_space(),
        make_space(field="vector"),
        make_space(field="vector", min_order=0),
        make_space(covariants="S1"),
        make_space(tensors="A:S2"),
        make_space(tensors=longest),
        make_space(tensors=longest.replace("31", "99")),
    ]
    names = {Job(4, 4, False, True, False, space).file_name for space in spaces}
    assert len(names) == len(spaces)
    assert all(":" not in name and len(name) < 240 for name in names)


def test_a_job_of_format_two_finds_the_folder_of_its_release():
    job = Job(7, 3, False, True, False, make_space(3, "O", 2))
    assert journal_folder(Path("out"), job).name == "out.d5fb8c49.resume"


@pytest.mark.parametrize("blocks", [3, 9, 14])
def test_a_module_resumes_and_runs_on_two_cores_to_the_same_bytes(monkeypatch, blocks):
    def compute(block):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return compute_block(block)

    job = {**FULL, "degree": 5, "tensors": "A:T2,w:PS1", "covariants": "S2", "method": "direct"}
    monkeypatch.setattr(by_ranks, "_WEIGHT_PER_BLOCK", 2000)
    enumerate_invariants(out="expected", **job)
    left = iter(range(blocks))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("rdialg.certificate.writing.compute_block", compute)
        enumerate_invariants(out="out", **job)
    jobs = 2 if blocks == 9 else 1
    assert enumerate_invariants(out="out", jobs=jobs, **job).resumed_blocks == blocks
    assert Path("out").read_bytes() == Path("expected").read_bytes()


@pytest.mark.parametrize(
    ("degree", "space", "by_degree"),
    [
        (12, {**FULL, "tensors": "S:H2,W:A2"}, {12: 1}),  # the square of the sixth invariant
        (6, {**FULL, "tensors": "PS2"}, {6: 0}),
        (8, {**FULL, "tensors": "PS2"}, {8: 1}),
        (4, {"group": "O", "tensors": "V:A2,W:A2"}, {4: 1}),  # tr(V W)² = tr V² tr W²
        # W_xy tr S is a generator, whose loop runs through the skew point.
        (4, {"group": "O", "tensors": "S:PS2,W:A2"}, {4: 1}),
        (4, {"tensors": "a:S1,w:PS1,W:A2"}, {4: 1}),  # Lagrange's identity
    ],
    ids=str,
)
def test_known_syzygies(degree, space, by_degree):
    found = rdialg.syzygies(degree, **space)  # it is written only if it is proved
    assert {row["degree"]: row["syzygies"] for row in found.counts if row["syzygies"]} == {
        n: number for n, number in by_degree.items() if number
    }


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("group", ["SO", "O"])
@pytest.mark.parametrize(
    "space", [{"tensors": "PT2,S1,PS1"}, {"tensors": "A:T2,a:S1,b:S1"}], ids=str
)
def test_syzygies_hold(dimension, group, space):
    keywords = {"dimension": dimension, "group": group, **space}
    found = rdialg.syzygies(3 + dimension, **keywords)
    assert found.equations
    assert all(rdialg.check(equation, **keywords) for equation in found.equations[-12:])


def test_syzygies_refuse_covariants():
    with pytest.raises(rdialg.InputError, match="leave out --covariants"):
        rdialg.syzygies(4, 2, covariants="S1")


def test_the_summaries_speak_of_covariants(cli):
    flags = ["--dimension", 3, "--group", "O", "--tensors", "S:H2,W:A2", "--covariants", "H2"]
    out = cli("enumerate", *flags, "--degree", 6, "--method", "direct").out
    assert "10 generators of the covariants" in out and " 6 generators of the invariants" in out
    assert "Generators by degree, from 0: 0, 1, 3, 2, 3, 1, 0" in out
    assert "--degree all is likely" in out
    result = json.loads(cli("count", *flags, "--degree", "all", "--json").out)
    assert (result["polynomial"], result["invariants"], result["covariants"]) == (10, 6, "H2")
