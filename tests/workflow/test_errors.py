"""Bad input ends in a message, and `snakemake()` checks that it has no traceback."""

import pytest

from support.workflow import example_dataset, snakemake, write_config


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lasso": {"alfa": 0.1}}, "`datasets.a.lasso.alfa` is not a known key"),
        ({"expression": "nowhere.tsv"}, "`datasets.a.expression` names nowhere.tsv"),
        ({"orderings": {"count": 10**9}}, "past the limit on orderings"),
    ],
)
def test_a_bad_config_starts_no_job(tmp_path, changes, message):
    run = snakemake(write_config(tmp_path, datasets={"a": example_dataset(**changes)}), ok=False)
    assert message in run.output
    assert not (tmp_path / "logs").exists()


def test_bad_files_stop_the_run_before_any_fit(tmp_path):
    (tmp_path / "strangers.tsv").write_text("regulator\ttarget\nx\ty\n")
    (tmp_path / "short.tsv").write_text("gene\ts1\ts2\nx\t1\t2\ny\t3\t1\n")
    screen = {"influence": "strangers.tsv"}
    datasets = {
        "strangers": example_dataset(perturbation=screen),
        "short": {"expression": "short.tsv", "perturbation": screen},
        "reference": example_dataset(reference="strangers.tsv"),
    }
    run = snakemake(write_config(tmp_path, datasets=datasets), "--keep-going", ok=False)
    assert "fit_chunk" not in run.jobs
    errors = {
        name: "".join(log.read_text() for log in tmp_path.glob(f"logs/{name}/read_*.log"))
        for name in datasets
    }
    assert "ERROR strangers.tsv" in errors["strangers"]
    assert "ERROR short.tsv" in errors["short"]
    assert "too few samples" in errors["short"]
    assert "ERROR strangers.tsv" in errors["reference"]
    assert "ERROR: short.tsv" in run.output
