import threading
from concurrent.futures import CancelledError
from itertools import count

import numpy as np
import pytest

from rdialg.imaging import tiles
from rdialg.imaging.maps import invariant_maps
from rdialg.imaging.points import invariants_at, patch_invariants
from rdialg.system.threads import stoppable, thread_pool


def test_leaving_a_pool_ends_its_running_task_and_drops_the_waiting_one():
    def endless():
        for _ in stoppable(count()):
            started.set()

    started = threading.Event()
    with thread_pool(1) as pool:
        running, waiting = pool.submit(endless), pool.submit(endless)
        started.wait()
    assert isinstance(running.exception(0), CancelledError)
    assert waiting.cancelled()
    assert list(stoppable("ab")) == ["a", "b"]


@pytest.mark.parametrize(
    "work",
    [
        lambda image: invariant_maps(image, "phi11", sigma=1, jobs=1),
        lambda image: invariants_at(image, [(1, 1)], "phi11", sigma=1, jobs=1),
        lambda image: patch_invariants([image], "phi11", sigma=1, jobs=1),
    ],
)
def test_the_filters_stop_with_their_pool(work):
    def endless():
        for _ in range(100_000):
            work(np.ones((9, 9)))
            started.set()

    started = threading.Event()
    with thread_pool(1) as pool:
        running = pool.submit(endless)
        started.wait(60)
    assert isinstance(running.exception(0), CancelledError)


def test_the_kernel_is_compiled_by_the_caller_and_is_given_a_few_slices_at_a_time(monkeypatch):
    def noted(*arguments, **options):
        calls.append((threading.current_thread(), len(arguments[-1])))
        usual(*arguments, **options)

    calls, usual = [], tiles.run_compiled
    monkeypatch.setattr(tiles, "run_compiled", noted)
    volume = np.random.default_rng(0).random((60, 40, 40))
    expected = invariant_maps(volume, "phi12", sigma=1, dimension=3)
    assert calls[0] == (threading.current_thread(), 0)
    assert max(slices for _, slices in calls) == 8
    calls.clear()
    monkeypatch.setattr(tiles, "_PRODUCTS_IN_ONE_CALL", 1)
    assert np.array_equal(invariant_maps(volume, "phi12", sigma=1, dimension=3), expected)
    assert max(slices for _, slices in calls) == 1
