"""Workers, interruptions and full disks. None of them may change a byte."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import rdialg
from rdialg import enumerate_invariants
from rdialg.certificate.blocks import compute_block
from rdialg.certificate.job import Job
from rdialg.certificate.journal import Journal, open_journal
from rdialg.certificate.plan import Block, Result

resource = pytest.importorskip("resource")

COMMAND = [sys.executable, "-m", "rdialg", "enumerate", "--out", "out.gz", "--json"]
LONG = ["--degree", "5", "--order", "6", "--jobs", "2"]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    """The bytes of an undisturbed run in one process."""

    def run(degree, order):
        path = folder / f"{degree}-{order}.gz"
        if not path.exists():
            enumerate_invariants(degree, order, out=path)
        return path.read_bytes()

    folder = tmp_path_factory.mktemp("expected")
    return run


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def interrupt_after(monkeypatch, blocks):
    def compute(block):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return compute_block(block)

    left = iter(range(blocks))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("rdialg.certificate.writing.compute_block", compute)
        enumerate_invariants(4, 3, out="out.gz")


def files():
    return sorted(path.name for path in Path().iterdir())


@pytest.mark.parametrize("jobs", ["1", "3"])
def test_jobs_and_hash_seeds_change_nothing(expected, jobs):
    command = [*COMMAND, "--order", "3", "--jobs", jobs]
    subprocess.run(command, check=True, env=os.environ | {"PYTHONHASHSEED": jobs})
    assert Path("out.gz").read_bytes() == expected(4, 3)


def test_a_cluster_that_loses_a_worker(expected, monkeypatch):
    from distributed import LocalCluster

    def append(journal, block, result):
        if len(journal.tallies) == 3:
            victim = psutil.Process(cluster.workers[0].pid)
            victim.kill()
            killed.append(victim)
        usual(journal, block, result)

    killed, usual, undisturbed = [], Journal.append, expected(5, 6)
    monkeypatch.setattr(Journal, "append", append)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        enumerate_invariants(5, 6, out="out.gz", scheduler=cluster.scheduler_address)
    assert len(killed) == 1
    assert Path("out.gz").read_bytes() == undisturbed


def test_an_interrupted_run_resumes_and_spares_the_old_file(expected, monkeypatch):
    Path("out.gz").write_bytes(expected(2, 2))
    interrupt_after(monkeypatch, 9)
    assert Path("out.gz").read_bytes() == expected(2, 2)
    assert enumerate_invariants(4, 3, out="out.gz").resumed_blocks == 9
    assert Path("out.gz").read_bytes() == expected(4, 3)
    assert files() == ["out.gz"]


@pytest.mark.parametrize("name", ["data", "index"])
@pytest.mark.parametrize("damage", [lambda b: b[:-9], lambda b: b[:-30] + b"7" + b[-29:]])
def test_a_damaged_block_is_redone(expected, monkeypatch, name, damage):
    interrupt_after(monkeypatch, 9)
    (path,) = Path().glob(f"*.resume/{name}")
    path.write_bytes(damage(path.read_bytes()))
    assert enumerate_invariants(4, 3, out="out.gz").resumed_blocks == 8
    assert Path("out.gz").read_bytes() == expected(4, 3)


def test_another_job_does_not_take_the_blocks(expected, monkeypatch):
    interrupt_after(monkeypatch, 9)
    assert enumerate_invariants(3, 3, out="out.gz").resumed_blocks == 0
    assert Path("out.gz").read_bytes() == expected(3, 3)


@pytest.mark.parametrize(
    ("how", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130), (signal.SIGTERM, 130)]
)
def test_a_killed_run_leaves_no_worker_and_resumes(expected, how, status):
    run = subprocess.Popen(
        [*COMMAND, *LONG],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until(lambda: any(path.stat().st_size for path in Path().glob("*.resume/index")))
    run.send_signal(how)
    # The pipe closes only when the workers, which share it, have gone too.
    assert "Traceback" not in run.communicate(timeout=60)[1]
    assert run.returncode == status
    assert not Path("out.gz").exists()
    assert json.loads(subprocess.check_output([*COMMAND, *LONG]))["resumed_blocks"] > 0
    assert Path("out.gz").read_bytes() == expected(5, 6)


def in_threads(orders):
    def run(order):
        try:
            return enumerate_invariants(4, order, out="out.gz").order
        except rdialg.OutputError as error:
            assert "another run is already writing" in str(error)
            return None

    with ThreadPoolExecutor(3) as pool:
        return set(pool.map(run, orders)) - {None}


def test_threads_with_one_job(expected):
    assert in_threads([3] * 12) == {3}
    assert (Path("out.gz").read_bytes(), files()) == (expected(4, 3), ["out.gz"])


def test_two_jobs_with_one_destination_spare_what_was_there(expected):
    Path("out.gz").write_text("notes")
    assert in_threads([2, 3]) == {2, 3}
    assert Path("out.gz").read_bytes() in (expected(4, 2), expected(4, 3))
    assert [path.read_bytes() for path in Path().glob("*.old")].count(b"notes") == 1


def test_a_journal_gives_back_earlier_stages():
    def block(section):
        return Block(Job(2, 2, False, False, False), False, section, ())

    one, two = Result(b"one", []), Result(b"two", [])
    with pytest.raises(KeyboardInterrupt), open_journal(Path("j"), Path("out")) as journal:
        journal.append(block("a"), one)
        journal.append(block("b"), two)
        raise KeyboardInterrupt
    with open_journal(Path("j"), Path("out")) as journal:
        assert [journal.recall(block(name)) for name in "acb"] == [one, None, None]
        journal.append(block("c"), one)
    assert (Path("out").read_bytes(), files()) == (b"oneone", ["out"])


def limited(kind, limit, *arguments):
    return subprocess.run(
        [*COMMAND, *arguments],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(kind, (limit, limit)),
    )


def test_a_disk_that_fills_up(expected):
    run = limited(resource.RLIMIT_FSIZE, 5000, "--order", "3")
    assert run.returncode == 2
    assert run.stderr.splitlines()[-1].startswith("rdialg: error: cannot write out.gz")
    assert enumerate_invariants(4, 3, out="out.gz").resumed_blocks > 0
    assert Path("out.gz").read_bytes() == expected(4, 3)


def test_a_huge_job_under_a_memory_cap():
    run = limited(resource.RLIMIT_AS, 600 << 20, "--degree", "50", "--order", "50")
    assert (run.returncode, files()) == (2, [])
    assert "would work instead" in run.stderr


def test_a_missing_cluster_extra_gives_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(rdialg.MissingExtraError, match=r'pip install "\.\[cluster\]"'):
        enumerate_invariants(2, 2, scheduler="tcp://127.0.0.1:1")
    assert files() == []
