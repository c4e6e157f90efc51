"""The screen alone: the influence graph taken as the network, ranked by its evidence."""

import numpy as np

from ripe_grn.base.data import Settings
from ripe_grn.base.dataset import Dataset
from ripe_grn.influence.types import Influence
from ripe_grn.methods.estimate import Estimate


def estimate(data: Dataset, influence: Influence, settings: Settings) -> Estimate:
    """Report every influence edge. A target that moves with its regulator is activated by it."""
    return Estimate(
        edges=influence.edges,
        score=influence.strength,
        confidence=np.ones(len(influence.edges)),
        sign=influence.regulation(),
        magnitude=influence.strength,
    )
