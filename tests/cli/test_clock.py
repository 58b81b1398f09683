import sys
import time

import pytest

from rdialg.cli.main import CLOCKS, COMMANDS


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr("rdialg.system.progress._DELAY_SECONDS", 0.01)
    monkeypatch.setattr("rdialg.system.progress._LOG_SECONDS", 0.01)


@pytest.mark.parametrize("is_terminal", [False, True])
def test_a_clock_runs_until_the_result_is_printed(is_terminal, cli, capsys, monkeypatch):
    def run(args):
        deadline, seen = time.monotonic() + 60, ""
        while "counting" not in seen:
            assert time.monotonic() < deadline
            time.sleep(0.005)
            seen += capsys.readouterr().err
        print("result")
        assert capsys.readouterr().out == "result\n"
        time.sleep(0.25)
        return 0

    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.setattr("rdialg.cli.count.run", run)
    assert cli("count") == (0, "", "")


def test_every_clock_is_a_command_s():
    assert set(CLOCKS) < set(COMMANDS)
