import pickle
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from rdialg.errors import InputError
from rdialg.imaging.points import patch_invariants
from rdialg.imaging.transformer import PatchInvariants
from rdialg.invariants.sets import invariant_set

PATCHES = np.random.default_rng(0).random((6, 9, 9))


def test_a_pipeline_tells_ridges_from_saddles_at_any_angle():
    rng = np.random.default_rng(0)
    y, x = np.mgrid[-10:11, -10:11]
    labels = np.arange(60) % 2
    turned = (x + 1j * y) * np.exp(1j * rng.uniform(0, 7, (60, 1, 1)))
    patches = (
        turned.real**2 - labels[:, None, None] * turned.imag**2 + rng.normal(size=turned.shape)
    )
    step = PatchInvariants("polynomial(2,2)", standardize=True)
    pipeline = make_pipeline(step, StandardScaler(), LogisticRegression())
    search = GridSearchCV(pipeline, {"patchinvariants__sigma": [2, [2, 3]]}, cv=2)
    assert search.fit(patches, labels).best_score_ == 1
    assert search.best_estimator_[:-1].get_feature_names_out()[0].startswith("phi11")


def test_it_survives_cloning_and_pickling():
    members = invariant_set("functional")
    step = PatchInvariants(members, sigma=[1, 2], signed_root=True)
    restored = pickle.loads(pickle.dumps(clone(step).fit(PATCHES)))
    expected = patch_invariants(PATCHES, members, sigma=[1, 2], signed_root=True)
    assert np.array_equal(restored.transform(PATCHES), expected)
    assert len(set(restored.get_feature_names_out())) == expected.shape[1]


# scikit-learn warns of any estimator that another version of it stored.
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_a_released_pickle_gives_the_values_that_were_stored_with_it():
    path = Path(__file__).parents[1] / "fixtures" / "pickles" / "patch-invariants-1.1.0.pickle"
    stored = pickle.loads(path.read_bytes())
    step = stored["step"]
    assert type(step) is PatchInvariants
    assert step.get_feature_names_out().tolist() == stored["names"]
    np.testing.assert_allclose(step.transform(stored["patches"]), stored["values"], rtol=1e-9)
    np.testing.assert_allclose(
        clone(step).fit_transform(stored["patches"]), stored["values"], rtol=1e-9
    )


def test_rows_are_flattened_patches():
    rows, expected = PATCHES.reshape(6, 81), PatchInvariants().transform(PATCHES)
    assert np.array_equal(PatchInvariants().fit_transform(rows), expected)
    narrow = PatchInvariants(patch_shape=(5, 9)).fit_transform(rows[:, :45])
    assert np.array_equal(narrow, PatchInvariants().transform(PATCHES[:, :5]))
    with pytest.raises(InputError, match="set patch_shape"):
        PatchInvariants().fit(rows[:, :45])


def test_colour_names_need_a_fit():
    step, colour = PatchInvariants("phi11", channel_axis=-1), np.stack([PATCHES] * 2, axis=-1)
    with pytest.raises(NotFittedError):
        step.get_feature_names_out()
    assert list(step.fit(colour).get_feature_names_out()) == ["phi11 channel=0", "phi11 channel=1"]
    with pytest.raises(InputError, match="1 channels, not 2"):
        step.transform(colour[..., :1])


def test_fit_checks_the_parameters():
    with pytest.raises(InputError, match="sigma"):
        PatchInvariants(sigma=0).fit(PATCHES)


def test_fit_checks_the_patches():
    with pytest.raises(InputError, match="patch 0 has NaN"):
        PatchInvariants().fit(PATCHES * np.nan)
    with pytest.raises(InputError, match="no patches"):
        PatchInvariants().fit(PATCHES[:0])
    with pytest.raises(InputError, match="masked"):
        PatchInvariants().fit([np.ma.masked_less(patch, 0.1) for patch in PATCHES])
    with pytest.raises(InputError, match="joint invariants"):
        PatchInvariants("phi12(f,g)", channels=2).fit(PATCHES)


def test_patches_of_another_size_are_not_taken_in_silence():
    rows = PATCHES.reshape(6, 81)
    step = PatchInvariants().fit(rows)
    with pytest.raises(InputError, match=r"X has 49 features, but .* expecting 81"):
        step.transform(rows[:, :49])
    with pytest.warns(UserWarning, match="patches of another size"):
        smaller = step.transform(PATCHES[:, 1:-1, 1:-1])
    assert np.array_equal(smaller, patch_invariants(PATCHES[:, 1:-1, 1:-1], "functional", sigma=2))


def test_rows_are_cubes_in_three_dimensions():
    cubes = np.random.default_rng(0).random((4, 5, 5, 5))
    options = {"sigma": 2, "dimension": 3, "spacing": (2, 1, 1)}
    found = PatchInvariants("phi12^2", **options).fit_transform(cubes.reshape(4, 125))
    assert np.array_equal(found, patch_invariants(cubes, "phi12^2", **options))
