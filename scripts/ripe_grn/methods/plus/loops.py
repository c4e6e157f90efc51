"""Give every loop that a perturbation moves a way in.

The genes of a feedback loop explain each other's responses, so the sampler misses no edge when
none leads from the perturbed gene to the loop. There must be one all the same.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ripe_grn.base.data import Floats
from ripe_grn.methods.plus.evidence import Evidence

# The z-scores of a gene that may have moved, and that has clearly moved.
_MOVED, _CLEAR = 2.0, 5.0
# Edges this likely close a loop.
_LIKELY = 0.25
# One of the loop's own edges could always be the way in.
_MOST = 0.85


def entries(evidence: Evidence, posterior: Floats) -> Floats:
    """The probability that each candidate is the missing way into a loop."""
    edges, regulators = evidence.edges, evidence.correlation.shape[1]
    found, strength = np.zeros(len(edges)), evidence.strength.astype(float)
    among = np.flatnonzero(edges.target < regulators)
    ends = edges.regulator[among], edges.target[among]
    network = csr_array((posterior[among], ends), (regulators, regulators))
    moved = among[strength[among] > _MOVED]
    for own in np.split(moved, np.flatnonzero(np.diff(edges.regulator[moved])) + 1):
        if evidence.hits or np.count_nonzero(strength[own] > _CLEAR) < 2:
            continue
        inside = network[edges.target[own]][:, edges.target[own]].toarray()
        loop = connected_components(inside > _LIKELY, connection="strong")[1]
        inflow = np.bincount(loop, posterior[own] + (inside * (loop[:, None] != loop)).sum(axis=0))
        clear = np.bincount(loop, strength[own] > _CLEAR) > 1
        share = strength[own] ** 2 / np.bincount(loop, strength[own] ** 2)[loop]
        found[own] = share * (clear * np.maximum(_MOST - inflow, 0))[loop]
    return found
