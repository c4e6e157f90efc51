import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ripe_grn import infer


def test_each_value_is_that_of_the_data(screen_of):
    screen = screen_of()
    result = screen.infer(test="student", cutoff=0.001)
    evidence = result.evidence
    assert evidence[["regulator", "target"]].equals(result.edges[["regulator", "target"]])
    assert len(evidence) >= 20
    for row in evidence.itertuples():
        values = screen.values.loc[row.target]
        treated, controls = (values[screen.targets == x] for x in (row.regulator, "control"))
        assert row.screen_effect == pytest.approx(treated.mean() - controls.mean(), rel=1e-5)
        assert row.screen_pvalue == pytest.approx(stats.ttest_ind(treated, controls).pvalue, 1e-3)
        pair = screen.steady.loc[[row.regulator, row.target]]
        assert row.correlation == pytest.approx(np.corrcoef(pair)[0, 1])


def test_the_screens_fdr_follows_the_share_of_targets_that_did_not_respond(screen_of):
    estimated, true = [], []
    for seed in range(4):
        evidence = screen_of(seed, effect=2.5).infer(cutoff=0.005).evidence
        number = evidence[["regulator", "target"]].map(lambda name: int(name[1:]))
        estimated.append(evidence.fdr.iloc[-1])
        true.append((number.target != number.regulator + 100).mean())
    assert 0.3 < np.mean(true) < 0.7
    assert np.mean(estimated) == pytest.approx(np.mean(true), abs=0.12)


def test_a_posterior_gives_the_fdr_itself(screen_of):
    result = screen_of(effect=2.5).infer("ripe-plus", orderings={"count": 100})
    expected = (1 - result.edges.confidence).expanding().mean()
    assert expected.iloc[-1] > 0
    np.testing.assert_allclose(result.evidence.fdr, expected, atol=1e-12)


def test_fdr_is_empty_where_nothing_can_estimate_it(screen_of):
    screen = screen_of()
    graph = pd.DataFrame({"regulator": ["G0"], "target": ["G100"]})
    for result in (screen.infer("aracne"), infer(screen.steady, influence=graph)):
        assert len(result.evidence)
        assert result.evidence.fdr.isna().all()
        assert result.evidence.correlation.notna().all()


def test_a_shortcut_names_the_gene_between(screen_of):
    screen = screen_of()
    screen.shift("G0", "G1", -6)
    screen.shift("G0", "G101", -6)
    via = screen.infer().evidence.set_index(["regulator", "target"]).indirect_via
    assert via[via != ""].to_dict() == {("G0", "G101"): "G1"}


def test_an_empty_network_has_the_columns_and_says_why(screen_of):
    result = screen_of(effect=0).infer("ripe", cutoff=1e-9)
    assert result.evidence.empty
    assert list(result.evidence)[2:6] == ["fdr", "screen_effect", "screen_pvalue", "correlation"]
    assert "no perturbation changed another gene" in result.notes[0].message
