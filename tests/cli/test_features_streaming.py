import asyncio
import os
import signal
import threading
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import zarr
from distributed import LocalCluster

from rdialg.imagefiles.output import streaming
from rdialg.imaging.maps import invariant_maps
from rdialg.imaging.regions import Maps

VOLUME = np.random.default_rng(0).normal(size=(24, 32, 32)).astype(np.float32)
FLAGS = ["--axes", "zyx", "--invariant", "phi12", "--sigma", 1, "--standardize"]


@pytest.fixture(autouse=True)
def small_boxes(monkeypatch):
    monkeypatch.setattr(streaming, "_LARGEST_BOX_BYTES", 8192)
    zarr.create_array("a.zarr", data=VOLUME, chunks=(5, 5, 32))


def expected():
    return invariant_maps(VOLUME, "phi12", sigma=1, dimension=3, standardize=True)[..., 0]


def test_at_no_moment_does_an_unfinished_zarr_open(cli, monkeypatch):
    def region(maps, box):
        seen.append({path.name for path in Path().rglob(".z*")} | {*Path().glob("m.*")})
        if len(seen) == stop:
            raise KeyboardInterrupt
        return usual(maps, box)

    seen, usual, stop = [], Maps.region, 5
    with monkeypatch.context() as patch:
        patch.setattr(Maps, "region", region)
        assert cli("features", "a.zarr", *FLAGS, "--out", "m.zarr").status == 130
        assert [path.name for path in Path().iterdir()] == ["a.zarr"]
        assert cli("features", "a.zarr", *FLAGS, "--out", "m.zarr").status == 0
    assert len(seen) > 12
    assert not any(seen)
    assert np.array_equal(zarr.open("m.zarr/0")[0], expected())


def test_chunks_that_do_not_arrive_are_noticed(cli, monkeypatch):
    monkeypatch.setattr(zarr.Array, "__setitem__", lambda *_: None)
    run = cli("features", "a.zarr", *FLAGS, "--out", "m.zarr")
    assert run.status == 2
    assert "only 0 of" in run.err
    assert not Path("m.zarr").exists()


@pytest.mark.parametrize("out", ["m.zarr", "m.nii"])
def test_memory_does_not_grow_with_the_volume(cli, monkeypatch, out):
    monkeypatch.setattr(streaming, "_LARGEST_BOX_BYTES", 1 << 17)
    monkeypatch.setattr("rdialg.imaging.image._PIECE_PIXELS", 1 << 15)
    peaks = []
    for depth in (96, 96, 960):  # the first run imports and compiles
        np.save("a.npy", np.resize(VOLUME, (depth, 32, 32)))
        tracemalloc.start()
        assert cli("features", "a.npy", *FLAGS, "--jobs", 1, "--out", out).status == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < Path("a.npy").stat().st_size / 4


def test_a_cluster_that_loses_a_worker_gives_the_same_maps(cli, monkeypatch):
    def killing(pairs, *_):
        for index, pair in enumerate(pairs):
            if index == 1 and not killed:
                killed.append(cluster.workers[0].pid)
                os.kill(killed[0], signal.SIGKILL)
            yield pair

    killed = []
    monkeypatch.setattr(streaming, "progress", killing)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        for out in ("m.zarr", "m.npy"):
            address = cluster.scheduler_address
            run = cli("features", "a.zarr", *FLAGS, "--out", out, "--scheduler", address)
            assert run.status == 0, run.err
    assert len(killed) == 1
    assert np.array_equal(zarr.open("m.zarr/0")[0], expected())
    assert np.array_equal(np.load("m.npy")[..., 0], expected())


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_zarr_s_threads_do_not_write_on_after_ctrl_c(cli, monkeypatch):
    async def slow(store, key, *rest):
        if key[0].isdigit() and not written.is_set():
            signal.pthread_kill(threading.main_thread().ident, signal.SIGTERM)
            await asyncio.sleep(0.3)
            await usual(store, key, *rest)
            written.set()
        else:
            await usual(store, key, *rest)

    usual, written = zarr.storage.LocalStore.set, threading.Event()
    monkeypatch.setattr(zarr.storage.LocalStore, "set", slow)
    assert cli("features", "a.zarr", *FLAGS, "--out", "m.zarr").status == 130
    assert written.wait(60)
    assert [path.name for path in Path().iterdir()] == ["a.zarr"]


@pytest.mark.parametrize("mask", ["mask.npy", "mask.zarr"])
def test_a_bare_mask_has_the_axes_of_its_image(cli, mask):
    cube, marks = VOLUME[:, :24, :24], np.zeros((24, 24, 24), np.uint8)
    marks[0, 0, 23] = 1
    np.save("cube.npy", cube)
    np.save("mask.npy", marks)
    zarr.create_array("mask.zarr", data=marks)
    flags = ["--axes", "xyz", "--invariant", "f000", "--sigma", 1, "--missing", mask]
    assert cli("features", "cube.npy", *flags, "--out", "m.npy").status == 0
    assert np.isnan(np.load("m.npy")[[0, 23], 0, [23, 0], 0]).tolist() == [True, False]
