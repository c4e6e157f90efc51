"""The methods that `method:` can name, and the interfaces that their modules offer.

The workflow reads this table while it builds its job graph, so nothing heavy is imported here.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from ripe_grn.base.data import Settings
    from ripe_grn.base.dataset import Dataset
    from ripe_grn.influence.types import Influence
    from ripe_grn.methods.estimate import Estimate

Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class Workload:
    """The size of a prepared model: plain numbers, from which jobs are planned.

    A draw is the unit of sharding; for RIPE it is an ordering. `universe` is the number of
    distinct draws where they can all be listed. A method that needs fewer draws than
    `orderings.count` gives `count_per_draw` above 1. `refits` says whether it has a second pass.
    """

    seconds_per_draw: float
    megabytes: float
    candidates: int
    universe: int | None = None
    count_per_draw: int = 1
    refits: bool = False
    components: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Chunk:
    """Draws `start` to `stop` - 1, of the whole universe if `exhaustive`, else sampled."""

    start: int
    stop: int
    exhaustive: bool = False


class Direct(Protocol):
    """The module of a method that runs as one job."""

    def estimate(self, data: Dataset, influence: Influence, settings: Settings) -> Estimate:
        """Infer the network."""


class Sharded(Protocol):
    """The module of a method whose work is fanned out in chunks of draws.

    Each stage's result is stored between jobs, so it is built of dataclasses, dicts, lists,
    arrays and plain values. No result may depend on how the draws were chunked: draw m depends
    on (seed, m) alone, and sums over draws are kept as integers.
    """

    def prepare(self, data: Dataset, influence: Influence, settings: Settings) -> Any:
        """Compute, once, the model that all chunks share."""

    def workload(self, model: Any) -> Workload:
        """Estimate the cost of the model's draws, from its size and never from a clock."""

    def fit(self, model: Any, chunk: Chunk, settings: Settings, progress: Progress) -> Any:
        """Make and score one chunk's draws."""

    def gather(self, chunks: Iterable[Any], settings: Settings) -> Any:
        """Reduce the chunks' results, which arrive one at a time in draw order."""

    def refit(self, model: Any, gathered: Any, shard: int, shards: int, progress: Progress) -> Any:
        """Do one shard of the second pass. Only needed where `Workload.refits` is set."""

    def finish(self, model: Any, gathered: Any, refits: Iterable[Any]) -> Estimate:
        """Build the estimate."""


@dataclass(frozen=True)
class Method:
    """A method's module, and the settings (dotted keys) that each of its stages may read.

    `takes` names the optional parts of a `Dataset` that it can use; it is given no others.
    """

    module: str
    reads: dict[str, tuple[str, ...]]
    extra: str | None = None
    takes: tuple[str, ...] = ()

    @property
    def sharded(self) -> bool:
        """Whether the module is `Sharded`, as opposed to `Direct`."""
        return "fit" in self.reads

    def load(self) -> Any:
        """Import the module."""
        return import_module(self.module)


_SCREEN_ONLY = ("no_steady_state", "unmeasured")


def _comparison(name: str, extra: str | None = None, takes: tuple[str, ...] = ()) -> Method:
    return Method(f"ripe_grn.methods.compare.{name}", {"estimate": ("seed", name)}, extra, takes)


METHODS = {
    "ripe": Method(
        "ripe_grn.methods.ripe.method",
        {
            "prepare": ("lasso", "orderings.enumerate_up_to"),
            "fit": ("seed",),
            "gather": ("consensus.quantile",),
        },
    ),
    "ripe-plus": Method(
        "ripe_grn.methods.plus.method",
        {"prepare": ("seed", "plus"), "fit": ("seed",), "gather": ()},
        takes=(*_SCREEN_ONLY, "unperturbed", "doubles", "time_series", "soft_prior"),
    ),
    "screen": Method("ripe_grn.methods.compare.screen", {"estimate": ()}, takes=_SCREEN_ONLY),
    "ffldr": _comparison("ffldr", takes=_SCREEN_ONLY),
    "nem": _comparison("nem", takes=_SCREEN_ONLY),
    "aracne": _comparison("aracne"),
    "pc": _comparison("pc", extra="compare"),
    "genie3": _comparison("genie3", extra="compare"),
    "gies": _comparison("gies", extra="compare"),
}
# These give the same estimate for every screen that perturbs the same genes.
STEADY_ONLY = ("aracne", "pc", "genie3")
