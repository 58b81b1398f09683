"""The choice of the module that writes a job's records, and the running of one block."""

from collections import Counter

from rdialg.algebra.method import uses_weights
from rdialg.certificate import records
from rdialg.certificate.job import Job
from rdialg.certificate.plan import Block, Plan, Result, Tally
from rdialg.space import Space


def plan_for(job: Job) -> Plan:
    """Return the module that plans and computes a job's blocks."""
    # Only the chosen one is imported, as that of ranks loads NumPy.
    if uses_weights(job.space):
        from rdialg.certificate import by_weights

        return by_weights
    if job.degree == "all":
        from rdialg.certificate import all_degrees

        return all_degrees
    from rdialg.certificate import by_ranks

    return by_ranks


def lists_linear_set(space: Space, with_graphs: bool) -> bool:
    """Tell whether a certificate names each member of its linear set, or only gives products."""
    return with_graphs or uses_weights(space)


def compute_block(block: Block) -> Result:
    """Do a block's work."""
    write_section = plan_for(block.job).SECTIONS[block.section]
    tally: Tally = Counter()
    lines = list(write_section(block.job, block.items, tally))
    rows = [(kind, degree, order, number) for (kind, degree, order), number in tally.items()]
    return Result(records.as_bytes(lines, block.compress), rows)
