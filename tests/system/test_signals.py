import signal
import subprocess
import sys

import pytest

from rdialg.system.signals import command_signals, long_call

STOPPING = signal.SIGINT, signal.SIGTERM


def handlers():
    return [signal.getsignal(number) for number in STOPPING]


@pytest.fixture(params=[signal.default_int_handler, signal.SIG_IGN], ids=["heard", "ignored"])
def ctrl_c(request):
    before = signal.signal(signal.SIGINT, request.param)
    yield request.param
    signal.signal(signal.SIGINT, before)


def test_only_a_commands_long_call_changes_the_handlers(ctrl_c):
    before = handlers()
    with long_call():
        assert handlers() == before
    with command_signals():
        with long_call(False):
            assert handlers() == [ctrl_c, signal.default_int_handler]
        with pytest.raises(ZeroDivisionError), long_call():
            assert handlers() == [ctrl_c if ctrl_c is signal.SIG_IGN else signal.SIG_DFL, 0]
            raise ZeroDivisionError
        assert handlers() == [ctrl_c, signal.default_int_handler]
    assert handlers() == before


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_signal_ends_a_command_inside_a_large_elimination():
    program = """
import os, signal
from flint import fmpz_mat
from rdialg.algebra.matrices import echelon_form
from rdialg.system.signals import command_signals

class Interrupted(fmpz_mat):
    def rref(self):
        try:
            os.kill(os.getpid(), signal.SIGTERM)
        finally:
            print("Python went on")

with command_signals():
    echelon_form(Interrupted(400, 400))
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (-signal.SIGTERM, "")
