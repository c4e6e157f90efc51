import re

import pytest
import yaml

from ripe_grn import config
from ripe_grn.base.errors import InputError, LimitError
from ripe_grn.config import schema
from ripe_grn.config.locations import WORKFLOW
from ripe_grn.config.startup import read_workflow_config
from ripe_grn.methods.registry import METHODS

DATASET = {"expression": "steady.tsv", "perturbation": {"influence": "edges.tsv"}}


def test_the_defaults_are_the_papers():
    settings = config.resolve({"datasets": {"a": DATASET}})["datasets"]["a"]
    assert settings["method"] == "ripe"
    assert settings["lasso"] == {"alpha": 0.1, "scale": 0.6, "solver": "native"}
    assert settings["consensus"] == {"quantile": 0.1, "threshold": 0.25}


def test_the_template_states_the_defaults():
    template = yaml.safe_load((WORKFLOW / "config" / "template.yaml").read_text())
    given = {key: template[key] for key in template.keys() - {"datasets", "format_version"}}
    assert config.settings(**given) == config.settings()


def test_the_readme_names_every_key():
    def keys(name):
        return schema.load(name)["properties"]

    top = keys("config.schema.yaml")
    names = [*top, *(key for rule in top.values() for key in rule.get("properties", ()))]
    names += [*keys("inputs.schema.yaml#/dataset"), *keys("inputs.schema.yaml#/screen")]
    quoted = re.findall(r"`([\w.]+)`", (WORKFLOW / "config" / "README.md").read_text())
    assert set(names) - {part for name in quoted for part in name.split(".")} == set()


@pytest.mark.parametrize("page", ["config/README.md", "docs/screens.md"])
def test_the_configs_in_the_docs_are_valid(page):
    blocks = re.findall(r"```yaml\n(.*?)```", (WORKFLOW / page).read_text(), re.DOTALL)
    assert blocks
    for given in map(yaml.safe_load, blocks):
        whole = given if "datasets" in given else {"datasets": {"a": DATASET | given}}
        assert all(map(config.input_files, config.resolve(whole)["datasets"].values()))


def test_each_screen_of_a_list_has_its_own_settings_and_files():
    screens = [{"results": "a.tsv", "cutoff": "scan"}, {"dream": ["b.tsv"], "direction": "up"}]
    entry = {"perturbation": screens, "time_series": "t.tsv", "regulators": {"path": "r.txt"}}
    dataset = config.resolve({"datasets": {"a": entry}})["datasets"]["a"]
    chosen = [(one["cutoff"], one["direction"]) for one in config.screen_spec(dataset)]
    assert chosen == [("scan", "auto"), ("auto", "up")]
    assert config.input_spec(dataset)["perturbation"] == [
        {"results": "a.tsv"},
        {"dream": ["b.tsv"]},
    ]
    assert [path for _, path in config.input_files(dataset)] == ["a.tsv", "b.tsv", "r.txt", "t.tsv"]
    assert len(config.input_files(dataset | {"regulators": "all"})) == 3


def test_a_dataset_overrides_only_what_it_names():
    datasets = {"a": DATASET | {"lasso": {"scale": 1}}, "b": DATASET}
    resolved = config.resolve({"datasets": datasets, "lasso": {"alpha": 0.2}})["datasets"]
    assert [(d["lasso"]["alpha"], d["lasso"]["scale"]) for d in resolved.values()] == [
        (0.2, 1),
        (0.2, 0.6),
    ]


def test_numbers_may_be_written_with_an_exponent():
    given = yaml.safe_load("{lasso: {alpha: 1e-3}, orderings: {count: 1e4}}")
    assert config.settings(**given) == config.settings(
        lasso={"alpha": 0.001}, orderings={"count": 10_000}
    )


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"laso": {}}, "`laso` is not a known key. Did you mean `lasso`?"),
        ({"consensus": {"quantile": 0}}, "`consensus.quantile` is 0. Make it a number (above 0"),
        ({"consensus": {"threshold": float("nan")}}, "`consensus.threshold` is 'nan'"),
        ({"orderings": {"chunk_size": "big"}}, "Make it `auto`, or a whole number"),
        ({"seed": True}, "`seed` is True"),
        ({"format_version": 2}, "`format_version` is 2"),
        ({"datasets": {"a": {"expression": "x"}}}, "`datasets.a.perturbation` is missing"),
        ({"datasets": {"a": DATASET | {"referense": "x"}}}, "Did you mean `reference`?"),
        (
            {"datasets": {"a": {"perturbation": [{"results": "x"}, {"direction": "left"}]}}},
            "`datasets.a.perturbation.1.direction` is 'left'",
        ),
        ({"datasets": {"a": None}}, "`datasets.a` is None"),
        ({"datasets": {"../up; rm": DATASET}}, "cannot name a folder"),
        ({"datasets": {7: DATASET}}, "Put the name in quotes"),
        ({"datasets": {"a": DATASET, "A": DATASET}}, "would share a folder"),
    ],
)
def test_mistakes_are_explained(given, message):
    with pytest.raises(InputError, match=f"my.yaml: .*{re.escape(message)}"):
        config.resolve(given, "my.yaml")


@pytest.mark.parametrize(
    ("orderings", "limit"),
    [({"count": 10**8}, "orderings, 10,000,000"), ({"count": 10**6, "chunk_size": 1}, "jobs")],
)
def test_a_limit_is_named(orderings, limit):
    with pytest.raises(LimitError, match=f"limit on {limit}"):
        config.resolve({"orderings": orderings})


def test_the_schema_offers_every_method():
    assert schema.load("config.schema.yaml")["properties"]["method"]["enum"] == list(METHODS)


def test_a_users_datasets_replace_the_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert list(read_workflow_config([], {"seed": 1})["datasets"]) == ["example"]
    given = {"datasets": {"mine": DATASET}}
    assert list(read_workflow_config([], given, require_files=False)["datasets"]) == ["mine"]
    with pytest.raises(InputError, match=r"`datasets.mine.perturbation.influence` names edges.tsv"):
        read_workflow_config([], given)


def test_a_config_of_format_1_opens_whole():
    stored = WORKFLOW / "tests" / "fixtures" / "format1" / "config.yaml"
    opened = read_workflow_config([stored], {}, require_files=False)
    assert config.merge(opened, yaml.safe_load(stored.read_text())) == opened
