"""Whether each perturbation lowers its gene or raises it, which decides the sign of its edges."""

import numpy as np
from scipy.special import ndtri

from ripe_grn.base.data import Floats, Ints, Note
from ripe_grn.base.dataset import Dataset
from ripe_grn.base.screens import ScreenTable
from ripe_grn.influence.discoveries import table_pvalues
from ripe_grn.influence.types import Effects

# The z-score at which a response, or a vote, is clear; and that of a perturbation which goes
# against the rest of its screen.
_CLEAR = 3.0
_CONTRARY = 4.0
# The log2 fold change that counts as clear, where a table has no measure of uncertainty.
_CLEAR_FOLD_CHANGE = 0.5
# The most responses, and the most links between perturbed genes, that a vote looks at.
_MOST_RESPONSES = 50_000
_MOST_CHAINS = 2000
_VERB = {-1: "lower", 1: "raise"}
_SETTING = {-1: "down", 1: "up"}


def _table_scores(table: ScreenTable) -> Floats:
    """Rough signed z-scores of a table's rows. A hit without a measure is taken to be clear."""
    if table.kind == "foldchange":
        return table.value * _CLEAR / _CLEAR_FOLD_CHANGE
    if table.kind == "zscore":
        return table.value
    if (pvalue := table_pvalues(table)) is None:
        return table.sign.astype(float) * _CONTRARY
    # An adjusted 0.05 is as clear as a raw 0.0025.
    pvalue = pvalue**2 if table.adjusted else pvalue
    return table.sign * -ndtri(np.clip(pvalue, 1e-300, 1) / 2)


def _own_scores(effects: Effects) -> Floats:
    """Each regulator's z-score under its own perturbation; 0 where it was not seen."""
    if effects.z is not None:
        return np.diagonal(effects.z) * effects.perturbed.astype(float)
    own = np.zeros(len(effects.perturbed))
    if (table := effects.pairs.own) is not None:
        own[table.regulator] = _table_scores(table)
    return own


def _majority(own: Floats) -> int:
    """The way that most perturbed genes moved; 0 if chance would explain their moves."""
    seen = own[own != 0]
    # Of many genes, a few pass any fixed bar by chance.
    clear = seen[np.abs(seen) >= max(_CLEAR, -ndtri(0.005 / max(len(seen), 1)))]
    overall = np.clip(seen, -_CLEAR, _CLEAR).sum() / np.sqrt(max(len(seen), 1))
    if abs(overall) >= _CLEAR:
        return int(np.sign(overall))
    return 0 if not len(clear) else 1 if np.sign(clear).sum() > 0 else -1


def _verdict(votes: Floats) -> int:
    """The sign of a clear sum of votes, each of which has a variance of at most 1 by chance."""
    total = votes.sum()
    return int(np.sign(total)) if abs(total) > _CLEAR * np.sqrt(np.count_nonzero(votes)) else 0


def _chain_votes(regulator: Ints, target: Ints, sign: Ints) -> Floats:
    """If perturbing a lowers b, and perturbing b does too, both move b's targets the same way."""
    starts = np.searchsorted(regulator, np.arange(max(regulator.max(), target.max()) + 2))
    votes = []
    for link in np.flatnonzero(np.diff(starts)[target] > 0)[:_MOST_CHAINS]:
        a, b = (slice(starts[gene], starts[gene + 1]) for gene in (regulator[link], target[link]))
        _, in_a, in_b = np.intersect1d(target[a], target[b], True, True)
        votes.append(sign[link] * np.sign((sign[a][in_a] * sign[b][in_b]).sum()))
    return np.array(votes, float)


def _steady_votes(steady: Floats, regulator: Ints, target: Ints, sign: Ints) -> Floats:
    """A target that is correlated with its regulator follows it. One vote for each regulator."""
    votes = []
    for gene in np.unique(regulator) if len(steady) > 3 else ():
        own = regulator == gene
        values = steady[:, np.append(gene, target[own])]
        values = values - values.mean(axis=0)
        values /= np.maximum(np.linalg.norm(values, axis=0), 1e-300)
        correlation = (values[:, :1] * values[:, 1:]).sum(axis=0)
        agree = (sign[own] * np.sign(correlation))[np.abs(correlation) * len(steady) ** 0.5 > 2]
        votes.append(np.clip(agree.sum() / np.sqrt(max(len(agree), 1)), -1.5, 1.5))
    return np.array(votes, float)


def _indirectly(data: Dataset, pairs: ScreenTable) -> tuple[int, str]:
    """The direction that the other genes' responses point to, and how; 0 if they do not."""
    score = _table_scores(pairs)
    clear = np.flatnonzero(np.abs(score) >= _CLEAR)
    clear = np.sort(clear[np.argsort(-np.abs(score[clear]), kind="stable")[:_MOST_RESPONSES]])
    if not len(clear):
        return 0, ""
    hits = pairs.regulator[clear], pairs.target[clear], np.sign(score[clear]).astype(np.int64)
    chains, steady = _verdict(_chain_votes(*hits)), _verdict(_steady_votes(data.steady, *hits))
    how = "chains of responses" if chains else "the correlations of the steady state"
    return int(np.sign(chains + steady)), how


def find_direction(
    data: Dataset, effects: Effects, setting: str, stated: int
) -> tuple[Ints, list[Note]]:
    """-1 for each regulator that the screen lowers and 1 for each that it raises, with notes.

    `stated` is what the screen's labels say, or 0.
    """
    own, notes = _own_scores(effects), []

    def named(which: Ints) -> list[str]:
        return [data.genes[gene] for gene in which]

    usual = _majority(own) if setting == "auto" else 1 if setting == "up" else -1
    if not usual:
        if not (stated or effects.pairs.sign.any()):
            return np.full(len(own), -1, np.int8), []
        usual, how = (stated, "the labels") if stated else _indirectly(data, effects.pairs)
        why = f"as {how} suggest" if usual else "as knockouts and knockdowns do"
        usual = usual or -1
        message = (
            f"No perturbed gene was seen to move, so perturbations were taken to {_VERB[usual]} "
            f"their gene, {why}. If they {_VERB[-usual]} it, set `direction: {_SETTING[-usual]}`."
        )
        notes.append(
            Note(effects.name, message, kind="warning" if usual > 0 and not stated else "info")
        )
    elif setting == "auto":
        message = f"Perturbations {_VERB[usual]} their gene, by most perturbed genes' own response."
        unseen = np.flatnonzero(
            effects.perturbed & (own * usual < _CLEAR) & (own * usual > -_CONTRARY)
        )
        message += " That was assumed for these, whose own is unclear." if len(unseen) else ""
        notes.append(Note(effects.name, message, named(unseen), "info"))
    direction = np.full(len(own), usual, np.int8)
    if len(contrary := np.flatnonzero(own * usual <= -_CONTRARY)):
        if setting == "auto":
            direction[contrary] = -usual
            message = (
                f"Unlike the rest, these perturbations {_VERB[-usual]} their gene, and the signs "
                "of their edges allow for that. To treat all alike, set "
                f"`direction: {_SETTING[usual]}`."
            )
        else:
            message = (
                f"These perturbations {_VERB[-usual]} their gene, against `direction: {setting}`, "
                "so the signs of their edges may be reversed. `direction: auto` follows each gene."
            )
        notes.append(Note(effects.name, message, named(contrary), "warning"))
    return direction, notes
