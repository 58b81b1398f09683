"""What this process may use: cores and memory."""

import os
import sys
from contextlib import suppress

from rdialg.system import cgroups

MAX_WINDOWS_PROCESSES = 61  # Windows waits on at most 63 handles, and a pool keeps two
_DIGITS_PER_BIT = 0.30103  # log10(2)


def core_count() -> int:
    """Return the number of cores that this process may keep busy, within any CPU quota."""
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    return min([cores, *cgroups.core_limits()])


def process_count(jobs: int) -> int:
    """Return how many of ``jobs`` worker processes the system allows in one pool."""
    return min(jobs, MAX_WINDOWS_PROCESSES) if sys.platform == "win32" else jobs


def available_memory() -> int:
    """Return the bytes that can still be allocated, within any ``ulimit`` or container cap."""
    import psutil  # imported late: short runs are mostly start-up time

    limits = [psutil.virtual_memory().available]
    used = psutil.Process().memory_info()
    with suppress(ImportError):
        import resource  # Windows has none

        for kind, taken in ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, used.rss)):
            cap, _ = resource.getrlimit(kind)
            if cap != resource.RLIM_INFINITY:
                limits.append(cap - taken)
    limits += cgroups.memory_left(used.rss)
    return max(0, min(limits))


def format_bytes(size: int) -> str:
    """Return a size as people write it.

    >>> format_bytes(1_500_000)
    '1.5 MB'
    """
    for power, unit in enumerate(("bytes", "kB", "MB", "GB", "TB", "PB")):
        if size < 999.5 * 1000**power:  # more would be rounded to 1e+03
            return f"{size / 1000**power:.3g} {unit}"
    # The size may be too large for a float.
    return f"about 10^{int(size.bit_length() * _DIGITS_PER_BIT)} bytes"
