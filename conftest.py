"""What the tests and the docstring examples share."""

from importlib.util import find_spec

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")

# PyTorch is outside the extra `test`, and these folders import it.
_NEED_TORCH = ("networks", "experiments/digits")
if find_spec("torch") is None:
    collect_ignore = [f"{top}/{folder}" for top in ("rdialg", "tests") for folder in _NEED_TORCH]
    collect_ignore.append("rdialg/tensors/differentiable.py")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    """Commands and examples write into the current folder, so each gets its own."""
    monkeypatch.chdir(tmp_path)
