"""Whether a job fits the machine, known before it starts, and what would fit if it does not."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from rdialg.algebra.sizes import spoken
from rdialg.certificate.blocks import plan_for
from rdialg.certificate.job import Job
from rdialg.certificate.plan import Cost
from rdialg.errors import TooLargeError
from rdialg.limits import MAX_HOURS
from rdialg.system.machine import available_memory, format_bytes

_COMPRESSION = 10  # about how many times smaller gzip makes a certificate

# Larger bounds never fit, and are slow to count, so no suggestion tries them.
_MAX_SUGGESTED_WITHOUT_LINEAR = 15  # the lesser of the degree and the order
_MAX_SUGGESTED_BOUND = 14


def estimate(job: Job, compress: bool) -> Cost:
    """Return a job's cost."""
    cost = plan_for(job).cost(job)
    if compress:
        return cost._replace(disk=cost.disk // _COMPRESSION)
    return cost


def check_fit(job: Job, compress: bool, folder: Path, workers: int, written: int) -> None:
    """Raise `TooLargeError` unless the job fits, given the bytes that are ``written`` already."""
    memory = available_memory()
    disk = shutil.disk_usage(folder).free + written

    def obstacle(cost: Cost) -> str | None:
        """Return a sentence on why a job is not started, or None if it fits."""
        needs = "By estimate it needs"
        if cost.disk > disk:
            return f"{needs} {format_bytes(cost.disk)} of disk, and {format_bytes(disk)} is free"
        if cost.worker_memory > memory:
            needed = format_bytes(cost.worker_memory)
            return f"{needs} {needed} of memory, and {format_bytes(memory)} is free"
        hours = int(cost.core_seconds // (3600 * workers))
        if hours > MAX_HOURS:
            return f"{needs} {spoken(hours)} hours, and the limit is {MAX_HOURS}"
        if cost.exact:
            return None
        return (
            f"Its {' and '.join(cost.uncounted)} cannot be counted quickly, so its time cannot be "
            "estimated: it may be seconds, or far too long"
        )

    cost = estimate(job, compress)
    reason = obstacle(cost)
    if reason is None:
        return
    suggestion = ""
    for smaller in _smaller_jobs(job):
        if obstacle(estimate(smaller, compress)) is None:
            suggestion = f"This would work instead: {_flags(smaller)}. "
            break
    raise TooLargeError(
        f"{_described(job, cost)}. {reason}.\n{suggestion}"
        "'rdialg count' gives sizes without building anything, and --force runs it anyway."
    )


def _described(job: Job, cost: Cost) -> str:
    """Return a job's bounds and space, with its numbers of records."""
    subject = f"degree {job.degree}, order {job.order}"
    if not job.space.is_default:
        subject += f" for {job.space}"
    sizes = []
    for kind, number in cost.records.items():
        if kind not in cost.uncounted:
            sizes.append(f"{spoken(number)} {kind}")
        elif number:
            sizes.append(f"at least {spoken(number)} {kind}")
        else:
            sizes.append(f"an unknown number of {kind}")
    return f"{subject} has {', '.join(sizes)}"


def _smaller_jobs(job: Job) -> Iterator[Job]:
    """Yield jobs that give up more and more: the relations, the linear set, then the bounds."""
    degree, order = job.bounds
    lowest_order = order if job.space.tensors else job.space.min_order
    direct = job._replace(graphs=False, identities=False, gauge=False)
    yield direct
    if min(degree, order) <= _MAX_SUGGESTED_WITHOUT_LINEAR:
        yield direct._replace(linear=False)
    first_cap = min(_MAX_SUGGESTED_BOUND, max(degree, order) - 1)
    for cap in range(first_cap, 0, -1):
        smaller = direct._replace(order=max(lowest_order, min(order, cap)))
        if job.degree == "all" and cap >= lowest_order:  # the order can still give way
            yield smaller
        else:
            yield smaller._replace(degree=min(degree, cap))


def _flags(job: Job) -> str:
    flags = f"{job.flags} --method direct"
    if not job.linear and job.degree != "all":
        flags += " --no-linear"
    return flags
