"""Z-scores from bare fold changes: normal without effects, and large for planted ones."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ripe_grn.influence.fold_changes import fold_change_scores


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def noise(rng, perturbations, genes, uneven=0.0):
    """Fold changes, and their true standard deviations, which differ by gene and perturbation."""
    spread = 0.15 * rng.lognormal(0, 0.4, genes) * rng.lognormal(0, uneven, (perturbations, 1))
    return spread * rng.normal(size=spread.shape), spread


@pytest.mark.parametrize("uneven", [0, 0.5])
@pytest.mark.parametrize("perturbations", [1, 2, 4, 8, 20, 100])
def test_noise_has_normal_tails_however_few_or_uneven_the_perturbations(rng, perturbations, uneven):
    z = fold_change_scores(noise(rng, perturbations, 100_000 // perturbations, uneven)[0])
    assert z.std() == pytest.approx(1, abs=0.1)
    assert (np.abs(z) > 4).sum() <= 5 * z.size * 2 * stats.norm.sf(4)


def test_many_perturbations_give_the_scores_of_the_true_noise(rng):
    changes, spread = noise(rng, 200, 500, uneven=0.5)
    planted = rng.random(changes.shape) < 0.02
    changes += 5 * spread * planted
    z = fold_change_scores(changes + rng.normal(0, 0.1, 500))
    assert np.corrcoef(z.ravel(), (changes / spread).ravel())[0, 1] > 0.99
    assert z[planted].mean() == pytest.approx(5, abs=0.5)


@pytest.mark.parametrize("perturbations", [1, 3, 12])
def test_a_large_change_stands_out_among_few_perturbations(rng, perturbations):
    changes = rng.normal(0, 0.15, (perturbations, 3000))
    changes[0, :10] -= 2
    changes[-1, 5:15] -= 2
    z = fold_change_scores(changes)
    assert (z[0, :10] < -4).all()
    assert (z[-1, 5:15] < -4).all()


def test_missing_entries_and_silent_genes_change_no_other_score(rng):
    changes = noise(rng, 12, 200, uneven=0.3)[0]
    changes[rng.random(changes.shape) < 0.1] = np.nan
    padded = np.pad(np.c_[changes, np.zeros((12, 300))], (0, 5), constant_values=np.nan)
    z = fold_change_scores(padded)
    np.testing.assert_allclose(z[:12, :200], fold_change_scores(changes))
    assert not z[:12, 200:500].any()
    assert np.array_equal(np.isnan(z), np.isnan(padded))


@given(
    seed=st.integers(0, 10**6),
    shape=st.tuples(st.integers(1, 12), st.integers(1, 12)),
    filled=st.sampled_from([0.1, 0.5, 1]),
)
def test_tied_and_sparse_tables_give_finite_scores_in_any_unit(seed, shape, filled):
    rng = np.random.default_rng(seed)
    changes = rng.integers(-2, 3, shape) * (rng.random(shape) < filled) * 1.0
    changes[rng.random(shape) < 0.1] = np.nan
    z = fold_change_scores(changes)
    assert np.array_equal(np.isfinite(z), np.isfinite(changes))
    np.testing.assert_allclose(fold_change_scores(changes * -(2.0**20)), -z, atol=1e-3)
