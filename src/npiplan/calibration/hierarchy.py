"""Exact inference in a linear Gaussian model of regions within groups within a nation.

A region's unknowns are the sum of a national vector, its group's and its own, each normal about
zero. Regions are independent given their group, so the work grows in step with their number.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from npiplan.compiled import Floats, Ints


@dataclass(frozen=True)
class Evidence:
    """By region: `values` is `slopes` times the unknowns, plus independent noise."""

    slopes: Floats
    values: Floats
    precisions: Floats
    """Of the noise; 0 where nothing was observed."""


def _times(matrices: Floats, vectors: Floats) -> Floats:
    product: Floats = (matrices @ vectors[..., None])[..., 0]
    return product


def _outer(vectors: Floats) -> Floats:
    return vectors[..., :, None] * vectors[..., None, :]


class _Tier:
    """Units of one tier, with what the data beneath each say about its unknowns.

    That is a log-likelihood `pull·x − ½ x·weight·x`. Averaging over the unit's own normal vector
    leaves one of the same form for its parent.
    """

    def __init__(self, covariance: Floats, weight: Floats, pull: Floats) -> None:
        mixed = np.eye(len(covariance)) + weight @ covariance
        shrink: Floats = np.linalg.inv(mixed).astype(float)
        self.covariance = covariance
        self.weight, self.pull = shrink @ weight, _times(shrink, pull)
        self.log_evidence = 0.5 * float(
            (pull * (self.pull @ covariance)).sum() - np.linalg.slogdet(mixed)[1].sum()
        )

    def surprise(self, parents: Floats) -> Floats:
        return self.pull - _times(self.weight, parents)

    def mean(self, parents: Floats) -> Floats:
        """Of each unit's unknowns, given its parent's."""
        return parents + self.surprise(parents) @ self.covariance

    @property
    def spread(self) -> Floats:
        """Covariance of each unit's unknowns, given its parent's."""
        return self.covariance - self.covariance @ self.weight @ self.covariance


class Posterior:
    """The unknowns given the evidence. `covariances` are the nation's, a group's and a region's."""

    def __init__(self, evidence: Evidence, covariances: Floats, groups: Ints) -> None:
        self.evidence, self.groups = evidence, groups
        self._members = np.equal.outer(np.arange(groups.max() + 1), groups).astype(float)
        # Regions are handled in the space of their observations, which is the smaller one.
        roots = np.sqrt(evidence.precisions)
        self._slopes, self._values = evidence.slopes * roots[..., None], evidence.values * roots
        self._own = covariances[2]
        mixed = np.eye(roots.shape[1]) + self._slopes @ self._own @ self._slopes.mT
        self._inverse = np.linalg.inv(mixed)
        self._gain = self._slopes.mT @ self._inverse
        self._weight, self._pull = self._gain @ self._slopes, _times(self._gain, self._values)
        self._groups = _Tier(
            covariances[1], np.tensordot(self._members, self._weight, 1), self._members @ self._pull
        )
        self._nation = _Tier(
            covariances[0], self._groups.weight.sum(axis=0), self._groups.pull.sum(axis=0)
        )
        misfit = (self._values * _times(self._inverse, self._values)).sum()
        own = np.log(roots[roots > 0]).sum() - 0.5 * (misfit + np.linalg.slogdet(mixed)[1].sum())
        self.log_evidence = float(own) + self._groups.log_evidence + self._nation.log_evidence
        """Log density of the values, apart from a constant."""
        self.national = self._nation.mean(np.zeros(len(self._own)))
        self._by_group = self._groups.mean(self.national)

    def _regional(self, parents: Floats) -> Floats:
        own: Floats = (self._pull - _times(self._weight, parents)) @ self._own
        return parents + own

    @cached_property
    def mean(self) -> Floats:
        """By region."""
        return self._regional(self._by_group[self.groups])

    def gradients(self) -> tuple[Floats, Floats]:
        """Of `log_evidence`: in each of the covariances, and in each noise's log variance."""
        nation, groups = self._nation, self._groups
        national = _outer(nation.pull) - nation.weight
        unsure = groups.weight - groups.weight @ nation.spread @ groups.weight
        by_group = (_outer(groups.surprise(self.national)) - unsure).sum(axis=0)

        passed = np.eye(len(self._own)) - groups.covariance @ groups.weight
        group_spread = groups.spread + passed @ nation.spread @ passed.mT
        residuals = self._values - _times(self._slopes, self._by_group[self.groups])
        excess = (
            _outer(_times(self._inverse, residuals))
            - self._inverse
            + self._gain.mT @ group_spread[self.groups] @ self._gain
        )
        by_region = np.tensordot(self._slopes, excess @ self._slopes, ((0, 1), (0, 1)))
        noise = np.diagonal(excess, axis1=1, axis2=2) * (self.evidence.precisions > 0)
        return 0.5 * np.array([national, by_group, by_region]), 0.5 * noise

    def draws(self, count: int, random: np.random.Generator) -> Floats:
        """By draw and region. The first draws are the same however many are asked for."""
        own_spread = self._own - self._own @ self._weight @ self._own
        nation, groups, regions = map(root, (self._nation.spread, self._groups.spread, own_spread))

        def noise(roots: Floats) -> Floats:
            return _times(roots, random.standard_normal(roots.shape[:-1]))

        def one() -> Floats:
            by_group = self._groups.mean(self.national + noise(nation)) + noise(groups)
            return self._regional(by_group[self.groups]) + noise(regions)

        return np.array([one() for _ in range(count)])


def root(covariances: Floats) -> Floats:
    """The symmetric square root. Being unique, it gives the same draws on every machine."""
    values, vectors = np.linalg.eigh(covariances)
    roots: Floats = vectors * np.sqrt(np.maximum(values, 0))[..., None, :] @ vectors.mT
    return roots
