"""What is recorded of one estimate."""

import numpy as np

from ripe_grn.analysis.evaluate import evaluate
from ripe_grn.base.data import Bools, Edges, Floats, Settings
from ripe_grn.base.dataset import Dataset
from ripe_grn.experiments.accuracy.design import TOP
from ripe_grn.methods.estimate import Estimate

# The bands of confidence in the reliability plot.
BANDS = (0.02, 0.1, 0.25, 0.4, 0.6, 0.75, 0.9, 0.98)


def supported_in_top(score: Floats, supported: Bools, count: int) -> float:
    """How many of the `count` best are supported; those that tie for the last place share it."""
    if len(score) <= count:
        return float(supported.sum())
    last = np.sort(score)[-count]
    above = score > last
    return float(supported[above].sum() + (count - above.sum()) * supported[score == last].mean())


def measure(
    data: Dataset, estimate: Estimate, truth: Edges, settings: Settings
) -> tuple[dict[str, float], list[dict[str, float]]]:
    """An estimate's scores, and its pairs, their confidence and the true ones in each band."""
    found = evaluate(data, estimate, truth, settings)
    scores = {name: 100 * found.metrics[name] for name in ("f1", "precision", "recall")}
    scores |= {name: found.metrics[name] for name in ("aupr", "edges")}
    scores["top"] = supported_in_top(estimate.score, found.supported, TOP)
    if weights := estimate.summary.get("source_weights"):
        scores["steady_weight"] = weights["steady state"]
    band = np.digitize(estimate.confidence, BANDS)
    return scores, [
        {
            "band": int(number),
            "pairs": int((band == number).sum()),
            "confidence": float(estimate.confidence[band == number].sum()),
            "true": int(found.supported[band == number].sum()),
        }
        for number in np.unique(band)
    ]
