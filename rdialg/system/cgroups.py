"""The limits that Linux's control groups, v1 and v2, put on this process (Docker, Slurm).

A limit may sit on any ancestor of the process's own group: Slurm limits the job, and runs it three
levels below. So every group up to the mount point is read. Elsewhere than on Linux there are none.
"""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

_ROOT = Path("/")

# A line of /proc/self/cgroup gives the controllers, which v2 leaves empty, and the group's path.
_MEMBERSHIP = re.compile(r"(?m)^\d+:([^:\n]*):(.*)$")
# One of /proc/self/mountinfo gives the top of what is mounted, where, its kind, and its options.
_MOUNT = re.compile(r"(?m)^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$")


def core_limits() -> Iterator[int]:
    """Yield each CPU quota, rounded up to whole cores."""
    for group in _groups(_ROOT, "cpu"):
        words = _read(group / "cpu.max").split()
        if not words:  # v1 has a file for each number
            words = [_read(group / f"cpu.cfs_{name}_us").strip() for name in ("quota", "period")]
        # No quota is written "max" in v2 and -1 in v1.
        if len(words) == 2 and all(word.isdecimal() and int(word) > 0 for word in words):
            quota, period = map(int, words)
            yield (quota + period - 1) // period


def memory_left(own_use: int) -> Iterator[int]:
    """Yield the bytes left under each memory limit, of which ``own_use`` at least are taken."""
    for group in _groups(_ROOT, "memory"):
        rows = re.findall(r"(\w+) (\d+)", _read(group / "memory.stat"))
        stat: dict[str, int] = {name: int(number) for name, number in rows}
        limits = _numbers(group, "memory.max", "memory.high", "memory.limit_in_bytes")
        if "hierarchical_memory_limit" in stat:  # v1's word on ancestors that a container hides
            limits.append(stat["hierarchical_memory_limit"])
        if limits:
            used = sum(_numbers(group, "memory.current", "memory.usage_in_bytes"))
            # Cached files count as used, but give way to whoever needs the room.
            for name in ("active_file", "inactive_file"):
                used -= stat.get(f"total_{name}", stat.get(name, 0))
            yield min(limits) - max(used, own_use)


@cache
def _groups(root: Path, controller: str) -> list[Path]:
    """Return the folders of this process's groups and of their ancestors."""
    own = {}  # the process's group, by the kind of mount
    for names, path in _MEMBERSHIP.findall(_read(root / "proc/self/cgroup")):
        if not names:
            own["cgroup2"] = PurePosixPath(path)
        elif controller in names.split(","):
            own["cgroup"] = PurePosixPath(path)
    folders = []
    for top, point, kind, options in _MOUNT.findall(_read(root / "proc/self/mountinfo")):
        has_controller = kind == "cgroup2" or controller in options.split(",")
        if kind not in own or not has_controller:
            continue
        # A container mounts only its own part of the tree, which starts at `top`.
        top = _unescaped(top)
        path = own[kind]
        below = path.relative_to(top) if path.is_relative_to(top) else PurePosixPath()
        mount = root / _unescaped(point).lstrip("/")
        folders += [mount / part for part in (below, *below.parents) if ".." not in part.parts]
    return folders


def _unescaped(path: str) -> str:
    """Undo the octal escapes in which the kernel writes a path's blanks."""
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path)


def _numbers(group: Path, *names: str) -> list[int]:
    """Return the numbers in those of a group's files that exist and hold one."""
    texts = [_read(group / name).strip() for name in names]
    return [int(text) for text in texts if text.isdecimal()]


def _read(path: Path) -> str:
    try:
        return path.read_text("utf-8", "surrogateescape")
    except OSError:
        return ""
