"""The certificate of all degrees by ranks: Gordan's rule, and then the bounded job at its degree.

Each round of the rule is a stage. A block carries the helpers so far, and finds the bases that it
builds on again, as those of `by_ranks` do. A resumed run reads the helpers back from its blocks.
"""

import json
import threading
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import islice

from rdialg.algebra.gordan.cells import Cell, System, system_of
from rdialg.algebra.gordan.closing import Closure
from rdialg.algebra.gordan.covariants import Transvectant
from rdialg.algebra.gordan.effort import (
    Outlook,
    is_quick,
    listing_obstacle,
    out_of_reach,
    reachable_system,
)
from rdialg.algebra.gordan.spanning import Answer, Bases, Question
from rdialg.algebra.gordan.top import remember
from rdialg.certificate import by_ranks, records
from rdialg.certificate.job import Job
from rdialg.certificate.plan import Block, Cost, Result, SectionWriter, Stage, Tally, batches
from rdialg.limits import MAX_HOURS

# Each block is gzipped by itself, so this and `_weight` are part of a compressed file's bytes.
_WEIGHT_PER_BLOCK = 1_000_000

# The cost is not known beforehand. These only decide whether further processes are started.
_SECONDS_IF_QUICK, _SECONDS_OTHERWISE = 0.5, 60
_BYTES_PER_PROCESS = 500_000_000
_MAX_SECONDS = 3600 * MAX_HOURS

_one_at_a_time = threading.Lock()  # a cluster's worker may run blocks on several threads


def stages(job: Job, compress: bool) -> Iterator[Stage]:
    """Yield every block but the end record, in the order of the file."""
    block = partial(Block, job, compress)
    closure = Closure(reachable_system(job.space, job.order))
    yield Stage([block("header", ())])
    yield from _rounds(job, compress, closure)
    remember(closure)
    _bases.cache_clear()
    degree = closure.top_degree
    obstacle = listing_obstacle(job.space, degree, job.order, _MAX_SECONDS)
    yield Stage([block("top", (degree,))], obstacle=_refusal(job, obstacle))
    later = by_ranks.stages(job._replace(degree=degree), compress)
    opening = next(later)
    first, *others = opening.blocks
    yield opening._replace(blocks=[block("without header", (first,)), *others])
    yield from later


def _rounds(job: Job, compress: bool, closure: Closure) -> Iterator[Stage]:
    outlook = Outlook(closure, _MAX_SECONDS)

    def absorb(result: Result) -> None:
        for line in records.lines_of(result.data, compress):
            closure.absorb(_answer_in(line))

    for ahead in closure.rounds():
        helpers = tuple(closure.helpers.transvectants)
        runs = batches(ahead.questions, _WEIGHT_PER_BLOCK, partial(_weight, closure.system))
        blocks = [Block(job, compress, "cells", (helpers, run)) for run in runs]
        obstacle = outlook.obstacle(ahead)
        yield Stage(blocks, absorb, ahead.description, _refusal(job, obstacle))


def _weight(system: System, question: Question) -> int:
    """Return a measure of a cell's work, in whole numbers so that every machine agrees."""
    size = system.size(question.cell)
    return 2000 + 200 * size + size * size // 2


def _refusal(job: Job, obstacle: str | None) -> str | None:
    if obstacle is None:
        return None
    return f"{out_of_reach(job.space, job.order, obstacle)}. --force goes on anyway."


def cost(job: Job) -> Cost:
    """Return a guess at a job's cost. Its stages say when it does not fit."""
    quick = is_quick(system_of(job.space, job.order))
    seconds = _SECONDS_IF_QUICK if quick else _SECONDS_OTHERWISE
    return Cost({}, [], seconds, 0, _BYTES_PER_PROCESS)


@lru_cache(maxsize=1)
def _bases(system: System) -> Bases:
    """Return the bases that this process has found. Every run of a system has the same helpers."""
    return Bases(system)


def _header(job: Job, _: tuple[()], tally: Tally) -> Iterator[str]:
    yield records.sets_header(job)


def _cells(
    job: Job, items: tuple[tuple[Transvectant, ...], tuple[Question, ...]], tally: Tally
) -> Iterator[str]:
    helpers, questions = items
    with _one_at_a_time:
        try:
            bases = _bases(system_of(job.space, job.order))
            bases.learn(helpers)
            answers = [bases.answer(question) for question in questions]
        except BaseException:  # Ctrl-C may leave them half changed, and the process may live on
            _bases.cache_clear()
            raise
    for answer in filter(None, answers):
        yield records.record(
            "cell",
            counts=answer.cell.counts,
            order=answer.cell.order,
            dead=answer.is_dead,
            products=answer.products,
            covariants=answer.covariants,
        )


def _answer_in(line: bytes) -> Answer:
    fields = json.loads(line)
    covariants = [Transvectant(tuple(product), *rest) for product, *rest in fields["covariants"]]
    cell = Cell(tuple(fields["counts"]), fields["order"])
    return Answer(cell, fields["dead"], list(map(tuple, fields["products"])), covariants)


def _top(job: Job, items: tuple[int], tally: Tally) -> Iterator[str]:
    yield records.record("top", degree=items[0])


def _without_header(job: Job, items: tuple[Block], tally: Tally) -> Iterator[str]:
    """Write the bounded job's first block, but for its first line."""
    bounded, _, section, own_items = items[0]
    return islice(by_ranks.SECTIONS[section](bounded, own_items, tally), 1, None)


SECTIONS: dict[str, SectionWriter] = {
    "header": _header,
    "cells": _cells,
    "top": _top,
    "without header": _without_header,
}
