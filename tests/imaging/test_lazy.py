import dask
import dask.array as da
import numpy as np
import pytest

from rdialg.errors import InputError
from rdialg.imaging.maps import invariant_maps
from rdialg.imaging.points import invariants_at

SOME = ["phi11", "phi12", "phi12*phi13"]
VOLUME = 100 + np.random.default_rng(0).random((9, 40, 50), np.float32)


def never(*_, **__):
    raise AssertionError("something was computed")


@pytest.fixture
def large(monkeypatch):
    """Treat every array as one that is too large to survey whole."""
    monkeypatch.setattr("rdialg.imaging.lazy._SMALL_BYTES", 0)


@pytest.mark.parametrize("chunks", [-1, (2, 13, 7), ((1, 8), (30, 0, 9, 1), (25, 25))])
@pytest.mark.parametrize("standardize", [False, True])
def test_any_chunks_give_every_bit_of_the_values_in_memory(chunks, standardize):
    options = {"sigma": [1, 2], "spacing": (2, 1, 1), "dimension": 3, "standardize": standardize}
    with dask.config.set(scheduler=never):
        lazy = invariant_maps(da.from_array(VOLUME, chunks), SOME, **options)
    expected = invariant_maps(VOLUME, SOME, **options)
    assert (lazy.shape, lazy.dtype) == (expected.shape, expected.dtype)
    assert np.array_equal(lazy.compute(), expected)


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize("standardize", [False, True])
def test_channels_and_missing_pixels(request, is_large, standardize):
    if is_large:
        request.getfixturevalue("large")
    image = np.moveaxis(VOLUME[:2], 0, 1).astype(float)
    mask = np.zeros(image.shape, bool)
    mask[19, :, 21] = True
    options = {"sigma": 1, "channel_axis": 1, "channels": 2, "standardize": standardize}
    wanted = ["phi12(f,g)", "g00"]
    expected = invariant_maps(image, wanted, missing=mask, **options)
    for pixels, missing in [
        (image, mask[:, 0]),
        (image, da.from_array(mask, 17)),
        (np.where(mask, -1, image), -1),
        (np.ma.array(image, mask=mask), None),
    ]:
        lazy = da.from_array(pixels, (20, 1, 20), asarray=False)
        found = invariant_maps(lazy, wanted, missing=missing, **options)
        np.testing.assert_allclose(found.compute(), expected, rtol=1e-12, atol=1e-13)


def test_a_part_of_a_large_array_reads_only_its_neighbours(large):
    read = set()

    def note(chunk, block_id):
        read.add(block_id)
        return chunk

    image = np.random.default_rng(0).random((200, 200))
    lazy = da.from_array(image, 20).map_blocks(note, meta=image[:0, :0])
    expected = invariant_maps(image, SOME, sigma=2)
    assert np.array_equal(invariant_maps(lazy, SOME, sigma=2)[:5, :5].compute(), expected[:5, :5])
    found = invariants_at(lazy, [(3, 4), (20, 21)], SOME, sigma=2)
    np.testing.assert_allclose(found, expected[[4, 21], [3, 20]])
    assert read == {(0, 0), (0, 1), (1, 0), (1, 1)}


@pytest.mark.parametrize("standardize", [False, True])
def test_points_of_a_dask_array(monkeypatch, standardize):
    monkeypatch.setattr("rdialg.imaging.windows._BOX_PIXELS", 15**3)
    points = np.random.default_rng(0).integers(-1, (100, 80, 18), (30, 3)) / 2
    options = {"sigma": 1, "dimension": 3, "standardize": standardize, "dtype": "float64"}
    found = invariants_at(da.from_array(VOLUME, 20), points, SOME, **options)
    np.testing.assert_allclose(found, invariants_at(VOLUME, points, SOME, **options), atol=1e-12)


def test_chunks_whose_maps_are_too_large_are_cut(monkeypatch):
    monkeypatch.setattr("rdialg.imaging.lazy._CHUNK_BYTES", 100_000)
    image = np.random.default_rng(0).random((200, 150))
    lazy = invariant_maps(da.from_array(image, -1), SOME, sigma=1)
    assert lazy.blocks[0, 0].nbytes <= 100_000
    assert np.array_equal(lazy.compute(), invariant_maps(image, SOME, sigma=1))


def test_a_bad_pixel_is_named_by_its_place_in_the_whole(large):
    image = np.zeros((60, 60))
    image[45, 33] = np.nan
    with pytest.raises(InputError, match="x = 33, y = 45"):
        invariant_maps(da.from_array(image, 20), SOME, sigma=1).compute()
