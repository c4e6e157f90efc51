import numpy as np
import pytest

from ripe_grn.outputs.report import robustness
from ripe_grn.outputs.report.robustness import Agreement


def ring_with_leaves(network, lost, **summary):
    """Twenty edges in a ring, of which half the run lacks `lost`, and 980 that cannot vary."""
    rows = [(i, (i + 1) % 20, 1, 1) for i in range(20)] + [(19, j, 1, 1) for j in range(20, 1000)]
    half = (np.arange(1000) >= lost).astype(float)
    summary = {"orderings_kept": 100, "exhaustive": False} | summary
    return network(1000, rows, "ripe", summary=summary, diagnostics={"half_confidence": half})


@pytest.mark.parametrize(
    ("lost", "verdict"), [(0, "enough"), (2, "enough"), (3, "nearly"), (5, "not enough")]
)
def test_edges_that_cannot_vary_do_not_hide_disagreement(network, lost, verdict):
    found = robustness.convergence(ring_with_leaves(network, lost))
    assert found.whole == Agreement(1000 - lost, 1000)
    assert found.varying == Agreement(20 - lost, 20)
    assert found.verdict == verdict


def test_agreement_of_a_few_orderings_is_no_evidence(network):
    assert (
        robustness.convergence(ring_with_leaves(network, 0, orderings_kept=2)).verdict == "too few"
    )


def test_all_orderings_are_enough_whatever_half_of_them_give(network):
    result = ring_with_leaves(network, 10, exhaustive=True, orderings_kept=2)
    assert robustness.convergence(result).verdict == "exhaustive"


@pytest.mark.parametrize(("quantile", "threshold"), [(0.1, 0.25), (0.1, 0.9), (0.5, 0.1), (1, 0.5)])
def test_a_sensitivity_cell_equals_a_run_with_its_settings(analysed, quantile, threshold):
    # With 100 orderings, the sample behind each other quantile is the whole of it.
    base = analysed(orderings={"count": 100})
    other = analysed(
        orderings={"count": 100}, consensus={"quantile": quantile, "threshold": threshold}
    )
    table = robustness.sensitivity(base)
    cell = table.rows[quantile][table.thresholds.index(threshold)]
    ours, theirs = (set(result.to_networkx().edges) for result in (base, other))
    assert cell.edges == len(theirs)
    assert cell.overlap == pytest.approx(len(ours & theirs) / len(ours | theirs))
    assert cell.f1 == pytest.approx(other.metrics["f1"])
    assert cell.chosen == ((quantile, threshold) == (0.1, 0.25))


def test_unusual_settings_join_the_table(analysed):
    table = robustness.sensitivity(analysed(consensus={"quantile": 0.25, "threshold": 0.33}))
    assert list(table.rows) == [0.05, 0.25, 0.5, 1]
    assert table.thresholds == [0.1, 0.25, 0.33, 0.5, 0.75, 0.9]
    assert [cell.chosen for row in table.rows.values() for cell in row].count(True) == 1
    assert table.rows[0.25][2].chosen
