"""Measure how long a command can be silent, and how long it can take to obey Ctrl-C.

usage: python scripts/benchmark_stopping.py [sets] [checks] [formulas]

Each command runs twice, with a terminal as its standard error. The first run goes to its end, while
a timer's signal finds the longest stretch in which Python could handle none: that is the worst
moment for Ctrl-C. The second run gets a real SIGINT halfway, and is timed until it has ended.
"""

import os
import pty
import select
import shlex
import signal
import subprocess
import sys
import tempfile
import termios
import time
from itertools import pairwise
from pathlib import Path

from measure import markdown_table, run_parts

PROBED = """
import signal, sys, time
from rdialg.cli.main import main

last, longest = time.monotonic(), 0.0

def heard(*_):
    global last, longest
    now = time.monotonic()
    if signal.getsignal(signal.SIGINT) is not signal.SIG_DFL:  # else Ctrl-C would have ended it
        longest = max(longest, now - last)
    last = now

signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
signal.signal(signal.SIGALRM, heard)
signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
status = main()
signal.setitimer(signal.ITIMER_REAL, 0)
with open("deaf", "w") as file:
    print(longest, file=file)
sys.exit(status)
"""


def sets():
    return table(
        "enumerate --degree 2 --order 100",
        "enumerate --degree 60 --order 2",
        "enumerate --degree all --order 7 --group O",
        "enumerate --dimension 3 --degree 13 --order 3",
        "enumerate --dimension 3 --degree 2 --order 25",
        "count --degree all --order 21 --force",
        "count --degree 10 --order 9 --force",
        "syzygies --degree 8 --order 4",
        "syzygies --dimension 3 --degree 9 --order 3",
    )


def checks():
    return table(
        ("enumerate --degree all --order 10 --out plane.gz", "verify plane.gz"),
        ("enumerate --dimension 3 --degree 12 --order 3 --out volume.gz", "verify volume.gz"),
        ("syzygies --degree 8 --order 4 --out syzygies.gz", "verify syzygies.gz"),
    )


def formulas():
    return table(
        "export --degree 6 --order 5 --out set.txt",
        "export --dimension 3 --degree 6 --order 4 --format einsum --out set.py",
        ("export --degree 4 --order 5 --out list.txt", "audit list.txt"),
    )


def table(*jobs):
    rows = []
    for job in jobs:
        *before, command = [job] if isinstance(job, str) else job
        with tempfile.TemporaryDirectory() as folder:
            for each in before:
                watch(each, folder)
            seconds, silent = watch(command, folder)
            deaf = float(Path(folder, "deaf").read_text())
            stopping = watch(command, folder, interrupt=seconds / 2)[0] - seconds / 2
        rows.append([f"`{command}`", *[f"{t:.1f} s" for t in (seconds, silent, deaf, stopping)]])
        print(*rows[-1], file=sys.stderr)
    header = ["command", "time", "longest silence", "longest deafness", "SIGINT to exit"]
    return markdown_table(header, rows)


def watch(command, folder, interrupt=None):
    """Return a command's time, and the longest that its terminal showed nothing new."""
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    words = [sys.executable, "-c", PROBED, *shlex.split(command)]
    times = [time.monotonic()]
    process = subprocess.Popen(words, cwd=folder, stdout=theirs, stderr=theirs)
    expected = [0] if interrupt is None else [130, -signal.SIGINT]
    while process.poll() is None:
        if select.select([ours], [], [], 0.01)[0] and os.read(ours, 1 << 16):
            times.append(time.monotonic())
        if interrupt is not None and time.monotonic() - times[0] >= interrupt:
            process.send_signal(signal.SIGINT)
            interrupt = None
    times.append(time.monotonic())
    os.close(ours)
    os.close(theirs)
    if process.returncode not in expected:
        raise SystemExit(f"{command} gave the exit code {process.returncode}, not {expected}")
    return times[-1] - times[0], max(later - earlier for earlier, later in pairwise(times))


if __name__ == "__main__":
    run_parts([sets, checks, formulas], __doc__)
