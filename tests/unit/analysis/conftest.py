import numpy as np
import pandas as pd
import pytest

from ripe_grn import infer


class Screen:
    """Normal values of 200 genes. G0 to G19 are knocked down, and Gi activates G(100 + i)."""

    def __init__(self, seed=0, controls=24, replicates=4, effect=6.0):
        self.rng = np.random.default_rng(seed)
        genes = [f"G{number}" for number in range(200)]
        targets = ["control"] * controls + list(np.repeat(genes[:20], replicates))
        self.targets = pd.Series(targets, [f"S{number}" for number in range(len(targets))])
        self.values, self.steady = (
            pd.DataFrame(self.rng.normal(10, 1, (200, len(names))), genes, names)
            for names in (self.targets.index, [f"P{number}" for number in range(60)])
        )
        for number in range(20):
            self.shift(f"G{number}", f"G{number}", -8)
            self.shift(f"G{number}", f"G{100 + number}", -effect)
            self.steady.iloc[100 + number] += self.steady.iloc[number] * (effect > 0)

    def shift(self, perturbed, gene, by):
        self.values.loc[gene, self.targets == perturbed] += by

    def infer(self, method="screen", **settings):
        samples = {"screen": self.values[self.targets.index], "samples": self.targets}
        return infer(self.steady, **samples, method=method, **settings)


@pytest.fixture(scope="session")
def screen_of():
    return Screen
