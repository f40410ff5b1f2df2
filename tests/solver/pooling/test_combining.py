import numpy as np

from npiplan.solver.pooling.combining import _not_plainly_dominated


def test_the_quick_sieve_drops_most_rows_and_only_dominated_ones():
    random = np.random.default_rng(0)
    severity = random.integers(400, size=2000) / 7
    outcome = np.round(100 - severity + 30 * random.random(2000))
    beaten = ((severity[:, None] > severity) & (outcome[:, None] > outcome)).any(axis=1)
    kept = _not_plainly_dominated(severity, outcome)
    assert beaten[~kept].all()
    assert kept.mean() < 0.2
    assert _not_plainly_dominated(np.ones(2000), outcome).all()
