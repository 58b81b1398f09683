"""The main job: build the sets and write their certificate."""

from rdialg.algebra.sizes import DEFAULT_ORDER, Degree
from rdialg.certificate import records
from rdialg.certificate.blocks import compute_block, plan_for
from rdialg.certificate.destination import choose_destination
from rdialg.certificate.estimate import check_fit, estimate
from rdialg.certificate.job import plan_job
from rdialg.certificate.journal import Journal, journal_folder, open_journal, stored_bytes
from rdialg.certificate.plan import Cost, Stage
from rdialg.certificate.summary import Enumeration, merged, summary, totals
from rdialg.certificate.workers import open_workers
from rdialg.errors import InputError, TooLargeError
from rdialg.space import Tensors, make_space, takes_space
from rdialg.system.files import PathLike, is_stream, reporting_write_errors
from rdialg.system.machine import available_memory, core_count
from rdialg.system.progress import notify, phase, progress
from rdialg.system.queueing import OrderedMap

_ASSUMED_CLUSTER_CORES = 100  # a job is sized before the scheduler is asked anything
_LONG_SECONDS = 5  # by estimate; a longer job has to show progress and obey Ctrl-C
# Below both of these, starting processes would take longer than they save.
_MIN_PARALLEL_SECONDS = 1
_MIN_PARALLEL_GENERATORS = 50_000


@takes_space
def enumerate_invariants(
    degree: Degree = 4,
    order: int = DEFAULT_ORDER,
    *,
    out: PathLike | None = None,
    method: str = "auto",
    linear: bool = True,
    identities: bool | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    force: bool = False,
    gauge: bool = False,
    dimension: int | None = None,
    group: str | None = None,
    channels: int | None = None,
    min_order: int | None = None,
    tensors: Tensors | None = None,
    field: str | None = None,
    covariants: str | None = None,
) -> Enumeration:
    """Find the linear, polynomial and functional sets, and write the certificate of them.

    An interrupted run resumes when it is repeated. `invariant_set` returns the members.

    Parameters
    ----------
    degree : int or "all"
        The most factors in a term.
    order : int
        The highest derivative.
    out : path, optional
        Gzipped if it ends in ``.gz``. By default ``rdialg-<degree>-<order>.jsonl.gz``, with
        the space before the ending unless it is the default one.
    method : {"auto", "exhaustive", "direct"}
        Both methods give the same sets; the exhaustive one also relates every other graph to them.
    linear : bool
        Whether to build the linear set. It is left out for all degrees.
    identities : bool, optional
        Whether to prove that every invariant is a rational function of the functional set, under
        SO in the plane. By default only the exhaustive method does, in the default space. There
        each generator gets an identity Q·I = P, unless those would be too long.
    jobs : int or None
        The number of processes; None uses as many cores as pay off.
    scheduler : str, optional
        The address of a Dask scheduler to run the blocks on.
    force : bool
        Run even if the job is estimated not to fit the machine.
    gauge : bool
        Prove that claim by one short identity for each derivative, as is done anyway where the
        generators' own are too long, and in the other spaces.
    {space}

    Returns
    -------
    Enumeration
        The counts, and the certificate's path.

    Raises
    ------
    InputError
        If the arguments make no sense together.
    TooLargeError
        If the job is estimated not to fit. The message names one that would.
    OutputError
        If the certificate cannot be written, or another run is writing it.

    Examples
    --------
    >>> found = enumerate_invariants(3, 3, out="small.jsonl")
    >>> found.graphs, found.linear, found.polynomial, found.functional
    (64, 25, 17, 8)
    >>> found = enumerate_invariants("all", 4, group="O")
    >>> found.polynomial, found.functional, found.certificate
    (70, 13, 'rdialg-all-4-O.jsonl.gz')
    """
    space = make_space(dimension, group, channels, min_order, tensors, field, covariants)
    job = plan_job(space, degree, order, method, linear, identities, gauge, force)
    if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
        raise InputError(f"the number of jobs must be at least 1, not {jobs!r}")
    if scheduler is not None:
        from rdialg.system.cluster import checked_address  # late, for a quick start

        checked_address(scheduler)
    path = choose_destination(out, job.file_name)
    if is_stream(path):
        raise InputError(f"{path} is a pipe or a device; a certificate needs a file to resume from")
    compress = records.is_compressed(path)
    destination = path.resolve()
    folder = journal_folder(destination, job)
    with phase("sizing the job"):
        cost = estimate(job, compress)
        # A library's caller who asks for one process gets no other.
        long = jobs is None and cost.core_seconds > _LONG_SECONDS
        if jobs is None:
            jobs = _useful_jobs(cost)
        if not force:
            workers = min(jobs, core_count()) if scheduler is None else _ASSUMED_CLUSTER_CORES
            check_fit(job, compress, destination.parent, workers, stored_bytes(folder))
    with reporting_write_errors(path), open_journal(folder, destination) as journal:
        try:
            with open_workers(jobs, scheduler, long=long) as ordered:
                resumed = 0
                for stage in plan_for(job).stages(job, compress):
                    if stage.obstacle and not force:
                        raise TooLargeError(stage.obstacle)
                    resumed += _fill(journal, stage, ordered)
            journal.drop_rest()
            tally = merged(journal.tallies)
            end = records.record("end", **totals(job, tally))
            journal.data.write(records.as_bytes([end], compress))
        except BaseException:
            if journal.tallies:
                notify(
                    f"the finished blocks are kept in {folder}; the same command resumes from them"
                )
            raise
    return summary(job, tally, path, resumed)


def _useful_jobs(cost: Cost) -> int:
    generators = cost.records.get("generators", 0)
    if cost.core_seconds < _MIN_PARALLEL_SECONDS and generators < _MIN_PARALLEL_GENERATORS:
        return 1
    return max(1, min(core_count(), available_memory() // cost.worker_memory))


def _fill(journal: Journal, stage: Stage, ordered: OrderedMap) -> int:
    """Bring a stage's blocks into the journal, and return how many were there already."""
    resumed = 0
    for block in stage.blocks:
        stored = journal.recall(block)
        if stored is None:
            break
        if stage.absorb is not None:
            stage.absorb(stored)
        resumed += 1
    left = stage.blocks[resumed:]
    if not left:
        return resumed
    if resumed:
        notify(f"resuming after {resumed:,} of {len(stage.blocks):,} blocks")
    results = progress(ordered(compute_block, left), stage.description, len(left))
    for block, result in zip(left, results, strict=True):
        journal.append(block, result)
        if stage.absorb is not None:
            stage.absorb(result)
    return resumed
