import re
import subprocess
import sys
import time

import pytest

from rdialg.system.progress import notify, phase, progress, show_progress


@pytest.fixture
def shown(monkeypatch):
    monkeypatch.setattr("rdialg.system.progress._DELAY_SECONDS", 0.01)
    monkeypatch.setattr("rdialg.system.progress._LOG_SECONDS", 0.01)
    show_progress(True)
    yield
    show_progress(False)


@pytest.fixture(params=["terminal", "log"])
def anywhere(request, shown, capsys, monkeypatch):
    """Return what makes standard error a terminal, or leaves it a log, once a test captures it."""
    return lambda: monkeypatch.setattr(sys.stderr, "isatty", lambda: request.param == "terminal")


def await_text(capsys, text):
    deadline, seen = time.monotonic() + 60, ""
    while text not in seen:
        assert time.monotonic() < deadline
        time.sleep(0.005)
        seen += capsys.readouterr().err
    return seen


def test_a_bar_appears_while_the_first_item_is_made_or_used(anywhere, capsys):
    anywhere()

    def slow():
        await_text(capsys, "0/2")
        yield from "ab"

    for done, _ in enumerate(progress(slow(), "letters", 2)):
        await_text(capsys, f"{done}/2")
    assert done == 1


def test_a_phase_shows_a_clock_and_makes_room_for_a_message(shown, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with phase("planning"):
        await_text(capsys, "planning: 00:0")
        notify("hello")
    assert "\rrdialg: hello\n" in capsys.readouterr().err


def test_an_abandoned_bar_stops_with_the_command(anywhere, capsys):
    anywhere()
    items = progress("ab", "letters")
    next(items)
    await_text(capsys, "0/2")
    show_progress(False)
    capsys.readouterr()
    time.sleep(0.05)
    assert (list(items), capsys.readouterr().err) == (["b"], "")


def test_the_library_is_silent(capsys, monkeypatch):
    monkeypatch.setattr("rdialg.system.progress._DELAY_SECONDS", -1)
    assert (list(progress("ab", "letters")), capsys.readouterr().err) == (["a", "b"], "")


def test_a_log_gets_whole_lines_that_name_every_open_phase(shown, capsys):
    with phase("planning"):
        seen = await_text(capsys, "] planning\n")
        for _ in progress(iter("ab"), "odd\r\nname"):
            pass
        for done, _ in enumerate(progress(range(2), "blocks", 2000)):
            seen += await_text(capsys, f"] planning; blocks {done}/2,000\n")
        notify("hello")
    seen += capsys.readouterr().err
    assert re.fullmatch(r"(rdialg: (\[\d\d:\d\d\] planning[\w ;/,]*|hello)\n)+", seen)


def test_many_phases_share_one_pause_in_a_log(shown, capsys, monkeypatch):
    monkeypatch.setattr("rdialg.system.progress._DELAY_SECONDS", -1)
    monkeypatch.setattr("rdialg.system.progress._LOG_SECONDS", 60)
    for _ in progress(range(20), "images"):
        list(progress(range(20), "tiles"))
    assert capsys.readouterr().err.count("\n") == 1


def test_a_pipe_gets_plain_lines_while_the_work_goes_on():
    program = """
import sys
from rdialg.system.progress import phase, show_progress
show_progress(True)
with phase("waiting"):
    sys.stdin.read()
"""
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as job:
        written = job.stderr.readline()
        job.stdin.close()
        written += job.stderr.read()
    assert re.fullmatch(rb"(rdialg: \[\d\d:\d\d\] waiting\r?\n)+", written)
