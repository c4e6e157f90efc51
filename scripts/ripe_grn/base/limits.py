"""The stated size limits. Past one, a run is refused before any work is done."""

from ripe_grn.base.errors import LimitError

LIMITS = {
    "genes": 100_000,
    "perturbed genes": 25_000,
    "perturbed genes x genes": 1_000_000_000,
    "guides x genes": 2_000_000_000,
    "values in one dense matrix": 2_000_000_000,
    "bytes in one text or spreadsheet input, decompressed": 8 * 2**30,
    "orderings": 10_000_000,
    "jobs per dataset": 20_000,
}
MIN_SAMPLES = 4


def enforce(limit: str, amount: int, where: str, fix: str) -> None:
    """Raise `LimitError` if `amount` is past the limit named `limit`."""
    if amount > LIMITS[limit]:
        raise LimitError(
            f"{where}: {amount:,} is past the limit on {limit}, {LIMITS[limit]:,}. {fix}"
        )
