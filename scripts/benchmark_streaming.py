"""Measure `rdialg features` on volumes that it streams through little memory.

    python scripts/benchmark_streaming.py [memory]

Each run is a process of its own, on generated noise in a temporary folder, which needs 15 GB.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import zarr
from measure import markdown_table, run_measured, run_parts

# The second has ten times the voxels of the first.
SHAPES = ((256, 256, 256), (640, 512, 512))
SET = "polynomial(3,3)"

# The peer: the same maps of a Dask array, stored by Dask's own threads.
DASK = f"""
import dask.array, rdialg
volume = dask.array.from_zarr("volume.zarr")
rdialg.invariant_maps(volume, "{SET}", sigma=2, dimension=3).to_zarr("peer.zarr")
"""


def make_volume(folder: str, shape: tuple[int, int, int]) -> None:
    rng = np.random.default_rng(0)
    array = zarr.create_array(
        Path(folder, "volume.zarr"), shape=shape, chunks=(64, 128, 128), dtype="f4", overwrite=True
    )
    for top in range(0, shape[0], 64):
        array[top : top + 64] = rng.random((min(64, shape[0] - top), *shape[1:]), np.float32)


def features(out: str) -> list[str]:
    flags = ["--axes", "zyx", "--set", SET, "--sigma", "2", "--out", out]
    return [sys.executable, "-m", "rdialg", "features", "volume.zarr", *flags]


def warm_up() -> None:
    """Have the kernel compiled, which takes time and memory once."""
    with tempfile.TemporaryDirectory() as folder:
        make_volume(folder, (32, 32, 32))
        run_measured(features("maps.zarr"), folder)


def measured(command: list[str], shape: tuple[int, int, int]) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        make_volume(folder, shape)
        run = run_measured(command, folder)
    return [f"{run.seconds:.1f} s", f"{run.peak_bytes / 1e6:.0f} MB"]


def memory() -> str:
    """Zarr to Zarr at two sizes."""
    warm_up()
    rows = [
        [
            " × ".join(map(str, shape)),
            f"{13 * 4 * np.prod(shape) / 1e9:.2g} GB",
            *measured(features("maps.zarr"), shape),
            *measured([sys.executable, "-c", DASK], shape),
        ]
        for shape in SHAPES
    ]
    return markdown_table(["voxels", "maps", "time", "memory", "Dask: time", "memory"], rows)


if __name__ == "__main__":
    run_parts([memory], __doc__)
