import os
import subprocess
import sys

import numpy as np
import pytest

from rdialg.imaging.maps import invariant_maps
from rdialg.kernel import compiling

# Numba is told to cache in its configured folder alone; with none, it has nowhere to write.
NOWHERE_TO_CACHE = """
import numpy as np
from rdialg.kernel import compiling
from rdialg.imaging.points import patch_invariants
print(round(patch_invariants([np.mgrid[:31, :31][1] * 2.0], "phi12", sigma=2)[0, 0]))
print(*(sum(kernel.stats.cache_hits.values()) for kernel in compiling._compiled.values()))
"""


def test_a_new_set_scale_size_or_space_compiles_nothing():
    invariant_maps(np.eye(30), "phi11", sigma=2)
    before = {key: list(kernel.signatures) for key, kernel in compiling._compiled.items()}
    invariant_maps(np.ones((1, 3000)), "functional(4,6)", sigma=[0.7, 5])
    invariant_maps(np.ones((3, 4, 5)), "[phi12^2]/[phi12]", sigma=2, dimension=3)
    invariant_maps(np.ones((3, 4, 2)), "psi12(f,g)", sigma=2, channels=2, channel_axis=2)
    assert {key: kernel.signatures for key, kernel in compiling._compiled.items()} == before


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs Unix permissions")
def test_the_cache_falls_back_to_a_private_temporary_folder(tmp_path):
    environment = os.environ | {
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
        "NUMBA_CACHE_DIR": "",
        "TMPDIR": str(tmp_path),
    }

    def value_and_hits():
        command = [sys.executable, "-W", "error", "-c", NOWHERE_TO_CACHE]
        return subprocess.check_output(command, env=environment, text=True).split()

    assert value_and_hits() == ["4", "0"]
    assert value_and_hits() == ["4", "1"]
    (folder,) = tmp_path.iterdir()
    folder.chmod(0o777)  # others could now plant code in it
    assert value_and_hits() == ["4", "0"]


def test_the_kernel_runs_where_numba_is_switched_off(tmp_path):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    script = "import rdialg; print(rdialg.invariant_maps([[0.5]], 'f00', sigma=2).item())"
    assert subprocess.check_output([sys.executable, "-c", script], env=environment) == b"0.5\n"
