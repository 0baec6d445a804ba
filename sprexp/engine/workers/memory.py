"""The memory that this process may still take: the machine's, or less inside a control group."""

import contextlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

PROCESS = Path("/proc/self")
# By type of mount: the limit's file, and the line of memory.stat for what cannot be reclaimed.
_FILES = {"cgroup2": ("memory.max", "anon"), "cgroup": ("memory.limit_in_bytes", "total_rss")}


def usable_bytes() -> int:
    usable = int(psutil.virtual_memory().available)
    with contextlib.suppress(OSError, ValueError):  # not Linux
        for kind, folder in _groups():
            with contextlib.suppress(OSError, ValueError):  # no limit at this level
                usable = min(usable, _room(folder, *_FILES[kind]))
    return usable


def _groups() -> Iterator[tuple[str, Path]]:
    """Ours and each above it: SLURM limits the job, and the process sits in a step's task."""
    ours = {}
    for line in (PROCESS / "cgroup").read_text(errors="replace").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            ours["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in (PROCESS / "mountinfo").read_text(errors="replace").splitlines():
        mount, _, system = line.partition(" - ")
        (root, place), kind = mount.split()[3:5], system.split()[0]
        if kind in ours:
            # A container sees only its own part of the tree.
            inner = ours[kind].relative_to(root) if ours[kind].is_relative_to(root) else Path()
            yield from ((kind, Path(place, level)) for level in (inner, *inner.parents))


def _room(folder: Path, limit_file: str, held: str) -> int:
    room = int((folder / limit_file).read_text())
    with contextlib.suppress(OSError):
        counts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        room -= int(counts.get(held, 0))
    return max(room, 0)
