"""Say what was learned: how much each source adds to each edge, and to the whole network."""

import numpy as np

from ripe_grn.base.data import Floats, Note
from ripe_grn.methods.plus.model import Model, clue_odds
from ripe_grn.methods.plus.sampler.state import CONCLUSIVE

MEANING = (
    "Each source's share of the evidence for the inferred edges: the log odds that it adds in "
    f"favour of an edge, up to {CONCLUSIVE:g}, summed over edges by their confidence."
)


def _screen_names(model: Model) -> list[str]:
    names = model.evidence.names
    if len(names) == 1:
        return ["screen"]
    return [name if names.count(name) == 1 else f"{name} {at}" for at, name in enumerate(names, 1)]


def _screen_shares(model: Model) -> Floats:
    """Screens x candidates. The sampler weighs the screens together, so their responses decide."""
    evidence, gain = model.evidence, model.parameters.gain[:, None]
    each: Floats
    if evidence.hits:
        each = np.log1p(gain / model.parameters.background[:, None]) * (evidence.response > 0)
    else:
        each = (evidence.response.astype(float) ** 2 / 2).clip(max=CONCLUSIVE) * gain.clip(max=1)
    each += 1e-6 * gain
    return each / each.sum(axis=0)


def support(model: Model, screens: Floats, steady: Floats) -> dict[str, Floats]:
    """The log odds that each source adds in favour of each candidate."""
    evidence = model.evidence
    found = dict(zip(_screen_names(model), screens * _screen_shares(model), strict=True))
    if evidence.hits:
        steady = steady + np.log(evidence.hits.module_odds.clip(min=1))
    if evidence.given_samples:
        found["steady state"] = steady * evidence.linkable
    for clue, odds in zip(evidence.clues, clue_odds(evidence, model.parameters), strict=True):
        found[clue.name] = np.log(odds).clip(0, CONCLUSIVE)
    return found


def shares(support: dict[str, Floats], confidence: Floats) -> dict[str, float]:
    """Each source's share of all the support; the first has it all if there is none."""
    totals = np.array([(odds * confidence).sum() for odds in support.values()])
    totals[0] += not totals.any()
    return dict(zip(support, (totals / totals.sum()).round(4).tolist(), strict=True))


def parameters(model: Model) -> dict[str, float]:
    """The learned parameters by name. Those of one of several sources end in its name."""
    values, screens = dict(vars(model.parameters)), _screen_names(model)
    for clue, trust in zip(model.evidence.clues, values.pop("trust"), strict=True):
        values |= {f"hit, {clue.name}": trust.hit, f"miss, {clue.name}": trust.miss}
    flat: dict[str, float] = {}
    for name, value in values.items():
        keys = [f"{name}, {screen}" for screen in screens] if np.size(value) > 1 else [name]
        flat |= dict(zip(keys, np.ravel(value), strict=True))
    return {name: float(f"{value:.4g}") for name, value in flat.items()}


def notes(model: Model) -> list[Note]:
    """What was set aside, and why."""
    evidence, found = model.evidence, []
    if shared := evidence.shared_samples:
        message = f"{shared:,} of its samples are perturbed samples of the screen, and count there."
        found.append(Note("steady state", message, kind="warning"))
    if evidence.given_samples > shared and not evidence.samples and evidence.passes_noise:
        message = "Its correlations follow the screen no better than chance, and got no weight."
        found.append(Note("steady state", message, kind="info"))
    if not evidence.passes_noise:
        message = "It has no more large responses than noise would give, apart from the genes' own."
        found.append(Note("screen", message, kind="warning"))
    for name, silent in zip(_screen_names(model), evidence.silent, strict=True):
        if silent:
            found.append(
                Note(name, "It shows no more than noise, and got no weight.", kind="warning")
            )
    for clue, trust in zip(evidence.clues, model.parameters.trust, strict=True):
        if not trust.counts:
            message = "It agrees with the other sources no better than chance, and got no weight."
            found.append(Note(clue.name, message, kind="warning"))
    return found
