"""From the posterior to a confidence that allows for the model's being wrong.

No cell is linear, so the posterior is too sure, and most so where a path or the reverse edge
could explain the same data. Log odds in favour of an edge are therefore damped.
"""

import numpy as np
from scipy.sparse import csr_array

from ripe_grn.base.data import Floats
from ripe_grn.methods.plus.evidence import Evidence

# Log odds grow in proportion up to about this `reach`: without a rival, and with a certain one.
_REACH_ALONE, _REACH_RIVALLED = 4.0, 0.8
_NEGLIGIBLE = 0.02
# A path of three edges counts this much less than one of two.
_LONGER = 0.5
_BLOCK = 256


def _paths(evidence: Evidence, posterior: Floats) -> Floats:
    """The expected number of paths of two or three edges that join each candidate's ends."""
    edges, (genes, regulators) = evidence.edges, evidence.correlation.shape
    likely = posterior > _NEGLIGIBLE
    ends = edges.regulator[likely], edges.target[likely]
    network = csr_array((posterior[likely], ends), (regulators, genes))
    among, found = network[:, :regulators], np.zeros(len(edges))
    for first in range(0, regulators, _BLOCK):
        step = among[first : first + _BLOCK]
        onward = (step @ among).toarray()
        np.fill_diagonal(onward[:, first:], 0)
        paths = ((step + _LONGER * csr_array(onward)) @ network).toarray()
        span = slice(*np.searchsorted(edges.regulator, [first, first + _BLOCK]))
        found[span] = paths[edges.regulator[span] - first, edges.target[span]]
    return found


def rivalry(evidence: Evidence, posterior: Floats) -> Floats:
    """How surely something else explains each candidate, from 0 to 1.

    It is 1 for a regulator that was not perturbed, as nothing rules out a common cause.
    """
    reverse = np.where(evidence.reverse >= 0, posterior[evidence.reverse], 0)
    untested = ~evidence.perturbed[evidence.edges.regulator]
    return np.minimum(_paths(evidence, posterior) + reverse + untested, 1)


def damped(log_odds: Floats, rival: Floats) -> Floats:
    """The log odds of the confidence.

    >>> damped(np.array([-2.0, 4.0, 4.0]), np.array([1.0, 0.0, 1.0])).round(2).tolist()
    [-2.0, 2.77, 1.43]
    """
    reach = 1 / ((1 - rival) / _REACH_ALONE + rival / _REACH_RIVALLED)
    return np.minimum(log_odds, 0) + reach * np.log1p(np.maximum(log_odds, 0) / reach)
