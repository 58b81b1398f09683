"""How long a program's values must be kept. Most are read soon, so few are alive at a time."""

from rdialg.program.steps import ONE, Program, Value


def last_reads(program: Program) -> list[list[Value]]:
    """Return, for each step, the values that it is the last to read. The constant 1 is in none."""
    read_later = {ONE}
    found = []
    for step in reversed(program.steps):
        read = {value for _, a, b in step.terms for value in (a, b)}
        found.append(sorted(read - read_later))
        read_later |= read
    return found[::-1]


def assign_slots(program: Program) -> dict[Value, int]:
    """Return a place in one array for every value but the outputs.

    The constant and the inputs keep their numbers. A step takes the slot of a value that nothing
    later reads, which may be one of its own factors: it must finish its sum before it writes.
    """
    slots = {value: value for value in range(program.first_step)}
    count = len(slots)
    free: list[int] = []
    steps = zip(program.steps, last_reads(program), strict=True)
    for value, (step, spent) in enumerate(steps, program.first_step):
        free += [slots[factor] for factor in spent]
        if step.output is not None:
            continue
        if free:
            slots[value] = free.pop()  # the last one freed is the likeliest to be in the cache
        else:
            slots[value] = count
            count += 1
    return slots
