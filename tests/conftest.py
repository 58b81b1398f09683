from typing import NamedTuple

import pytest

from rdialg.cli.main import main


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def _no_progress(monkeypatch):
    """Keep a slow machine from adding lines of progress to what a test reads."""
    monkeypatch.setattr("rdialg.system.progress._DELAY_SECONDS", 3600)


@pytest.fixture
def cli(capsys):
    """Run a command in this process."""

    def run(*arguments):
        capsys.readouterr()
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return Run(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def sequence():
    """Generated images of one scene, with their homographies."""
    import numpy as np

    from rdialg.experiments.patches.demo import demo_sequence

    return demo_sequence(np.random.default_rng(5))


@pytest.fixture(scope="session")
def strips(sequence):
    """The patches cut from `sequence`."""
    import numpy as np

    from rdialg.experiments.patches.extraction import extract_strips

    return extract_strips(*sequence, np.random.default_rng(5))
