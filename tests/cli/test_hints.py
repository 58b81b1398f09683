"""Mistakes that a newcomer makes, whose messages must name the real cause."""

from pathlib import Path

import numpy as np
import pytest

import rdialg

VOLUME = np.ones((4, 5, 6))


def test_an_audit_of_named_tensors_says_that_it_is_of_the_plane(cli):
    Path("list.txt").write_text("tr(S^3)\n")
    arguments = "audit", "list.txt", "--tensors", "S:H2"
    assert "tensors of the plane" in cli(*arguments).err
    assert "plane" not in cli(*arguments, "--dimension", 3).err


@pytest.mark.parametrize(
    ("image", "options", "cause"),
    [
        (VOLUME, {"spacing": (2, 1, 1)}, "for a volume give dimension=3"),
        ("scan.nii", {"dimension": 3}, "read_volume reads a file"),
        (VOLUME, {"spacing": (5, 1, 1), "dimension": 3}, "5 × 1 × 1 along z, y, x"),
    ],
)
def test_a_volume_that_is_given_wrongly(image, options, cause):
    with pytest.raises(rdialg.InputError, match=cause):
        rdialg.invariant_maps(image, "phi11", sigma=2, **options)


def test_a_set_of_the_plane_on_a_volume():
    members = rdialg.invariant_set("polynomial", 3, 2)
    with pytest.raises(rdialg.InputError, match="made for 2 dimensions"):
        rdialg.invariant_maps(VOLUME, members, sigma=2, dimension=3)


def test_a_traceless_tensor_from_a_text_file():
    rounded = np.diag([1 / 3, 1 / 3, -2 / 3]).round(6)
    with pytest.raises(rdialg.InputError, match="stored with few digits"):
        rdialg.tensor_invariants({"S:H2": rounded}, "tr(S^2)")
