"""The nested solve against one dense normal distribution over all regions."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from npiplan.calibration.hierarchy import Evidence, Posterior

GROUPS = np.array([0, 1, 0, 2, 1])
SIZE, WEEKS = 4, 3


@pytest.fixture(scope="module")
def problem():
    random = np.random.default_rng(0)
    roots = random.normal(size=(3, SIZE, SIZE - 1))  # singular, as the real ones are
    precisions = random.uniform(0.5, 2, (5, WEEKS))
    precisions[1, 2] = precisions[3] = 0
    slopes, values = random.normal(size=(5, WEEKS, SIZE)), random.normal(size=(5, WEEKS))
    return Evidence(slopes, values, precisions), roots @ roots.mT


def dense(evidence, covariances):
    shared = [np.ones((5, 5)), np.equal.outer(GROUPS, GROUPS), np.eye(5)]
    prior = sum(map(np.kron, shared, covariances))
    known = evidence.precisions.ravel() > 0
    slopes = np.einsum("rs,rwp->rwsp", np.eye(5), evidence.slopes).reshape(5 * WEEKS, -1)[known]
    total = slopes @ prior @ slopes.T + np.diag(1 / evidence.precisions.ravel()[known])
    gain, values = prior @ slopes.T @ np.linalg.inv(total), evidence.values.ravel()[known]
    density = multivariate_normal(cov=total).logpdf(values) + known.sum() / 2 * np.log(2 * np.pi)
    return gain @ values, prior - gain @ slopes @ prior, density


def test_mean_and_evidence_are_exact(problem):
    mean, _, density = dense(*problem)
    posterior = Posterior(*problem, GROUPS)
    assert posterior.mean.ravel() == pytest.approx(mean)
    assert posterior.log_evidence == pytest.approx(density)


def test_draws_have_the_joint_covariance(problem):
    mean, covariance, _ = dense(*problem)
    draws = Posterior(*problem, GROUPS).draws(4000, np.random.default_rng(1)).reshape(4000, -1)
    scale = np.sqrt(np.diag(covariance))
    assert np.abs((draws.mean(axis=0) - mean) / scale).max() < 0.06
    assert np.abs((np.cov(draws.T) - covariance) / np.outer(scale, scale)).max() < 0.08


def test_gradients_match_differences(problem):
    evidence, covariances = problem
    by_covariance, by_noise = Posterior(*problem, GROUPS).gradients()
    random, step, before = np.random.default_rng(2), 1e-6, dense(*problem)[2]
    for tier in range(3):
        nudge = np.zeros_like(covariances)
        nudge[tier] = np.cov(random.normal(size=(SIZE, 6)))
        slope = (dense(evidence, covariances + step * nudge)[2] - before) / step
        assert (by_covariance * nudge).sum() == pytest.approx(slope, rel=1e-3)
    nudge = random.normal(size=by_noise.shape)
    noisier = Evidence(evidence.slopes, evidence.values, evidence.precisions / np.exp(step * nudge))
    slope = (dense(noisier, covariances)[2] - before) / step
    assert (by_noise * nudge).sum() == pytest.approx(slope, rel=1e-3)
