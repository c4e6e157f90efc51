"""Regulator-target pairs as read, and their alignment with the steady state's genes."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from ripe_grn.base.data import Bools, Floats, Ints
from ripe_grn.base.screens import ScreenTable
from ripe_grn.inputs.names import Genes
from ripe_grn.inputs.source import Source
from ripe_grn.inputs.tables.columns import Labels

Role = Literal["results", "influence", "network"]
MEANINGS = {
    "pvalue": "p-values",
    "zscore": "z-scores",
    "foldchange": "log fold changes",
    "score": "scores",
    "graph": "edges",
}


@dataclass(frozen=True)
class Pairs:
    """Pairs by name. Every name in `regulator.names` is a regulator, even if it has no row."""

    source: Source
    kind: Any
    regulator: Labels
    target: Labels
    value: Floats
    sign: Ints
    perturbed: list[str] = field(default_factory=list)

    def regulators(self) -> set[str]:
        """The ids of the perturbed genes."""
        return {*self.regulator.names, *self.perturbed} - {""}

    def measured(self) -> set[str]:
        """Every gene id."""
        return self.regulators() | set(self.target.names)

    def take(self, keep: Bools) -> "Pairs":
        """The rows where `keep` is true."""
        if keep.all():
            return self
        regulator = replace(self.regulator, codes=self.regulator.codes[keep])
        target = replace(self.target, codes=self.target.codes[keep])
        value, sign = self.value[keep], self.sign[keep]
        return replace(self, regulator=regulator, target=target, value=value, sign=sign)

    def listed(self, rows: Bools) -> list[str]:
        """Some pairs in words; where there are very many, a count for each regulator."""
        names, codes = self.regulator.names, self.regulator.codes[rows]
        if len(codes) > 1000:
            return [f"{names[at]}: {n:,} pairs" for at, n in enumerate(np.bincount(codes)) if n]
        targets = (self.target.names[at] for at in self.target.codes[rows])
        return [f"{names[at]} -> {target}" for at, target in zip(codes, targets, strict=True)]

    def align(self, genes: Genes, what: str = "Perturbed genes") -> tuple[ScreenTable, Ints]:
        """The pairs between known genes, and all known regulators."""
        names = [*self.regulator.names, *self.perturbed]
        regulators = genes.resolve(names, self.source, what)
        targets = genes.resolve(self.target.names, self.source, "Target genes")
        if any(names) and (regulators < 0).all():
            raise genes.disjoint(names, self.source, what.lower())
        if len(self.value) and (targets < 0).all():
            raise genes.disjoint(self.target.names, self.source, "target genes")
        if len(self.regulator.names) > 5 * max(len(self.target.names), 4):
            self.source.warn("It has far more regulators than targets. Check which is which.")
        regulator, target = regulators[self.regulator.codes], targets[self.target.codes]
        keep = (regulator >= 0) & (target >= 0)
        table = ScreenTable(
            self.kind, regulator[keep], target[keep], self.value[keep], self.sign[keep]
        )
        return table, regulators[regulators >= 0]


def signs(values: Floats) -> Ints:
    """1, -1, or 0 where a value is zero or missing."""
    return (values > 0).astype(np.int8) - (values < 0)


def guess_meaning(values: Floats, role: Role, source: Source) -> str:
    """What values without a telling name are, judged from their range and the config key."""
    given = values[~np.isnan(values)]
    if np.isin(given, (-1, 0, 1)).all():
        return "binary"
    given = given[np.isfinite(given)] if np.isfinite(given).any() else given
    if role != "results":
        return "weight" if given.min() < 0 else "score"
    if given.min() < 0 or given.max() > 1:
        raise source.error(
            f"its values run from {given.min():g} to {given.max():g}, so they are not p-values. "
            "Set `values` to `zscore`, `foldchange` (log scale), `ratio` or `score`."
        )
    source.warn(
        "The values were taken as p-values, as they lie between 0 and 1. If they are scores, "
        "where higher is stronger, set `values: score`."
    )
    return "pvalue"


def interpret(pairs: Pairs, place: Any) -> Pairs:
    """Turn the meaning in `pairs.kind` into a kind of `ScreenTable`. `place(row)` names a row."""
    source, kind, value, sign = pairs.source, pairs.kind, pairs.value, pairs.sign
    rules = {
        "pvalue": ((value < 0) | (value > 1), "a p-value, which lies between 0 and 1"),
        "ratio": (value < 0, "a ratio, which cannot be negative"),
    }
    if kind in rules and (wrong := np.flatnonzero(rules[kind][0])).size:
        raise source.error(
            f"{value[wrong[0]]:g} is not {rules[kind][1]}. Correct it, or say what the numbers "
            "are with `values`.",
            place(wrong[0]),
        )
    keep = ~np.isnan(value)
    source.dropped("Pairs without a value were left out.", pairs.listed(~keep))
    if kind == "ratio":
        with np.errstate(divide="ignore"):
            kind, value = "foldchange", np.log2(value)
    if (infinite := np.isinf(value)).any():
        largest = np.abs(value[np.isfinite(value)]).max(initial=1)
        value = np.clip(value, -largest, largest)
        source.warn("Infinite values were set to the largest finite size.", pairs.listed(infinite))
    if kind in ("zscore", "foldchange", "weight") or (kind == "binary" and (value < 0).any()):
        sign = signs(value)
    if kind == "weight":
        kind, value = "score", np.abs(value)
        source.info("Some scores are negative, so their size is the score and their sign the sign.")
    if kind == "binary":
        keep &= value != 0
        kind, value = "graph", np.ones(len(value))
    return replace(pairs, kind=kind, value=value, sign=sign).take(keep)
