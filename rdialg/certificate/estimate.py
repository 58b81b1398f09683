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

_COMPRESSION = 10


def estimate(job: Job, compress: bool) -> Cost:
    """Return a job's cost."""
    cost = plan_for(job).cost(job)
    return cost._replace(disk=cost.disk // _COMPRESSION**compress)


def check_fit(job: Job, compress: bool, folder: Path, workers: int, written: int) -> None:
    """Raise `TooLargeError` unless the job fits, given the bytes that are ``written`` already."""
    memory, disk = available_memory(), shutil.disk_usage(folder).free + written

    def obstacle(candidate: Job) -> str | None:
        cost = estimate(candidate, compress)
        if cost.disk > disk:
            return f"{format_bytes(cost.disk)} of disk, and {format_bytes(disk)} is free"
        if cost.worker_memory > memory:
            return (
                f"{format_bytes(cost.worker_memory)} of memory, and {format_bytes(memory)} is free"
            )
        hours = int(cost.core_seconds // (3600 * workers))
        if hours > MAX_HOURS:
            return f"{spoken(hours)} hours, and the limit is {MAX_HOURS}"
        return None if cost.exact else "more than can even be counted quickly"

    reason = obstacle(job)
    if reason is None:
        return
    cost = estimate(job, compress)
    sizes = ", ".join(f"{spoken(number)} {kind}" for kind, number in cost.records.items())
    fitting = next((other for other in _smaller_jobs(job) if obstacle(other) is None), None)
    space = f" for {job.space}" * bool(job.space.flags)
    raise TooLargeError(
        f"degree {job.degree}, order {job.order}{space} has {'' if cost.exact else 'at least '}"
        f"{sizes}. By estimate it needs {reason}.\n"
        + (f"This would work instead: {_flags(fitting)}. " if fitting else "")
        + "'rdialg count' gives sizes without building anything, and --force runs it anyway."
    )


def _smaller_jobs(job: Job) -> Iterator[Job]:
    """Yield jobs that give up more and more: the relations, the linear set, then the bounds."""
    degree, order = job.bounds
    lowest = order if job.space.tensors else job.space.min_order
    direct = job._replace(graphs=False, identities=False, gauge=False)
    yield direct
    if min(degree, order) < 16:  # larger ones never fit, and are slow to count
        yield direct._replace(linear=False)
    for cap in range(min(14, max(degree, order) - 1), 0, -1):
        # All degrees stay as long as the order can still give way.
        capped = job.degree if job.degree == "all" and cap >= lowest else min(degree, cap)
        yield direct._replace(degree=capped, order=max(lowest, min(order, cap)))


def _flags(job: Job) -> str:
    return f"{job.flags} --method direct" + " --no-linear" * (
        not job.linear and job.degree != "all"
    )
