"""Run any method in one process, through the same stages that the workflow fans out."""

from ripe_grn.base.data import Settings
from ripe_grn.base.dataset import Dataset
from ripe_grn.influence.types import Influence
from ripe_grn.methods.estimate import Estimate
from ripe_grn.methods.planning import make_plan
from ripe_grn.methods.registry import METHODS, Chunk, Direct, Sharded


def _silent(done: int, total: int) -> None:
    """Report no progress."""


def estimate_network(data: Dataset, influence: Influence, settings: Settings) -> Estimate:
    """Infer a network with the method that `settings` names."""
    method = METHODS[settings["method"]]
    if not method.sharded:
        direct: Direct = method.load()
        return direct.estimate(data, influence, settings)
    stages: Sharded = method.load()
    model = stages.prepare(data, influence, settings)
    count, quantile = settings["orderings"]["count"], settings["consensus"]["quantile"]
    plan = make_plan(stages.workload(model), count, "auto", quantile)
    scores = stages.fit(model, Chunk(0, plan.draws, plan.exhaustive), settings, _silent)
    gathered = stages.gather([scores], settings)
    refits = [stages.refit(model, gathered, 0, 1, _silent)] if plan.refit_shards else []
    return stages.finish(model, gathered, refits)
