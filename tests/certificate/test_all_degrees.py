"""All degrees in three dimensions and under SL are proved, and are those of a bounded job."""

import runpy
from pathlib import Path

import pytest
from forging import SHIPPED, Forgery, contents

import rdialg
from rdialg import enumerate_invariants
from rdialg.algebra.gordan import effort, top
from rdialg.certificate import all_degrees
from rdialg.certificate.blocks import compute_block

pytestmark = pytest.mark.filterwarnings("ignore:.*only probably maximal")

SO, O = {"dimension": 3}, {"dimension": 3, "group": "O"}  # noqa: E741
JOB = {**SO, "degree": "all", "tensors": "H3,S1"}


@pytest.mark.parametrize(
    ("space", "generators"),
    [
        ({**SO, "order": 1}, 1),
        ({**SO, "order": 2}, 7),
        ({**O, "order": 2}, 6),
        ({**SO, "tensors": "H4"}, 9),
        ({**SO, "tensors": "S2,S2,S2"}, 28),
        ({**O, "tensors": "S2,S2,S2"}, 28),
        ({**SO, "tensors": "H2,A2,S1,S1"}, 47),
        ({**O, "tensors": "H2,A2,S1,S1"}, 45),
        ({**O, "tensors": "T2"}, 7),
        ({**O, "tensors": "PT2"}, 10),
        ({**O, "field": "vector", "order": 1}, 7),
        ({**O, "tensors": "S:H2,W:A2", "covariants": "H2"}, 10),
        ({**O, "tensors": "S2,S2", "covariants": "S2"}, 9),
        ({**O, "tensors": "S2", "covariants": "A2"}, 0),
        ({**O, "tensors": "H2,A2,S1", "covariants": "S1"}, 17),
        ({"group": "SL", "tensors": "S1"}, 0),
        ({"group": "SL", "tensors": "S5"}, 4),
        ({"group": "SL", "tensors": "S2,S3"}, 5),
    ],
    ids=str,
)
def test_the_known_numbers_are_proved(space, generators):
    found = enumerate_invariants("all", out="all.jsonl", **space)
    assert (found.degree, found.polynomial, found.linear) == ("all", generators, None)
    verdict = rdialg.verify("all.jsonl")
    assert verdict, verdict
    assert "every degree" in verdict.statements[0]
    assert not any("Nothing is claimed of higher" in sentence for sentence in verdict.statements)

    records = Forgery(Path("all.jsonl"))
    closing = records.first("top")
    degree = closing["degree"]
    enumerate_invariants(degree, out="bounded.jsonl", method="direct", linear=False, **space)
    assert records[records.index(closing) + 1 :] == Forgery(Path("bounded.jsonl"))[1:]
    assert rdialg.count("all", **space).polynomial == generators
    names = [member.name for member in rdialg.invariant_set("polynomial", "all", **space)]
    assert names == [member.name for member in rdialg.invariant_set("polynomial", degree, **space)]


def test_the_other_commands_take_all_degrees(cli):
    flags = ["--dimension", 3, "--tensors", "S2,S1", "--degree", "all"]
    assert "7" in cli("count", *flags).out
    exported = cli("export", *flags)
    assert exported.status == 0 and "psi" in exported.out
    audited = rdialg.audit(["phi11"], degree="all", dimension=3, tensors="S2,S1")
    assert len(audited.lacking_generators) == 6


def test_a_bounded_run_says_when_all_degrees_are_quick(cli):
    hint = "--degree all"
    assert hint in cli("enumerate", "--dimension", 3, "--tensors", "S2,S1").out
    assert hint not in cli("enumerate", "--dimension", 3, "--order", 4, "--degree", 2).out
    assert hint not in cli("enumerate", "--dimension", 3, "--order", 1, "--degree", "all").out


@pytest.fixture
def expected(monkeypatch):
    """The bytes of an undisturbed run, in blocks so small that each round has several."""
    monkeypatch.setattr(all_degrees, "_WEIGHT_PER_BLOCK", 20_000)
    return Path(enumerate_invariants(out="expected.gz", **JOB).certificate).read_bytes()


def test_cores_and_a_cluster_change_no_byte(expected):
    from distributed import LocalCluster

    enumerate_invariants(out="cores.gz", jobs=2, **JOB)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster:
        enumerate_invariants(out="cluster.gz", scheduler=cluster.scheduler_address, **JOB)
    assert Path("cores.gz").read_bytes() == Path("cluster.gz").read_bytes() == expected


@pytest.mark.parametrize("blocks", [1, 9, 30, -3])
def test_an_interrupted_run_resumes_to_the_same_bytes(expected, monkeypatch, blocks):
    def compute(block):
        if len(done) == blocks:
            raise KeyboardInterrupt
        done.append(block)
        return compute_block(block)

    done = []
    with monkeypatch.context() as patch:
        patch.setattr("rdialg.certificate.writing.compute_block", compute)
        if blocks < 0:  # counted from the end, which is in the bounded job
            enumerate_invariants(out="counted.gz", **JOB)
            blocks, done = len(done) + blocks, []
        with pytest.raises(KeyboardInterrupt):
            enumerate_invariants(out="out.gz", **JOB)
    all_degrees._bases.cache_clear()  # as in a new process
    monkeypatch.setattr(top, "_top_degrees", {})
    assert enumerate_invariants(out="out.gz", **JOB).resumed_blocks == blocks
    assert Path("out.gz").read_bytes() == expected


@pytest.mark.parametrize(
    "space",
    [{**SO, "tensors": "H15"}, {**SO, "order": 100, "channels": 32}, {"group": "SL", "order": 30}],
    ids=str,
)
def test_what_is_out_of_reach_is_given_up_early(space):
    message = "nothing is claimed of all degrees.*This would work instead: --degree [0-9]"
    with pytest.raises(rdialg.TooLargeError, match=message):
        enumerate_invariants("all", out="large.jsonl", **space)
    assert not Path("large.jsonl").exists()
    with pytest.raises(rdialg.TooLargeError, match=message):
        rdialg.invariant_set("polynomial", "all", **space)


def test_force_goes_on_where_the_run_stopped(expected, monkeypatch):
    monkeypatch.setattr(effort, "MAX_CHECKED_DIMENSION", 10)
    with pytest.raises(rdialg.TooLargeError, match="--force"):
        enumerate_invariants(out="out.gz", **JOB)
    assert enumerate_invariants(out="out.gz", force=True, **JOB).resumed_blocks
    assert Path("out.gz").read_bytes() == expected


WRITER = runpy.run_path(str(SHIPPED.parent / "scripts" / "write_certificates.py"))
FOLDER = SHIPPED / "all-degrees"
LARGE = {"all-3-3d": 496, "all-3-3d-O": 183, "all-S7-SL": 30, "all-elasticity-3d": 294}


def test_the_small_shipped_certificates_are_current_and_proved(tmp_path):
    WRITER["write_ranks"](tmp_path, WRITER["QUICK_IN_ALL_DEGREES"])
    written = sorted(tmp_path.iterdir())
    assert len(written) + len(LARGE) == len(list(FOLDER.iterdir()))
    for path in written:
        assert contents(path) == contents(FOLDER / path.name) and rdialg.verify(path)


@pytest.mark.parametrize(("name", "generators"), LARGE.items())
def test_the_large_shipped_certificates_claim_the_known_numbers(name, generators):
    lines = contents(FOLDER / f"rdialg-{name}.jsonl.gz").splitlines()
    assert b'"degree":"all"' in lines[0]
    assert f'"polynomial":{generators},'.encode() in lines[-1]
