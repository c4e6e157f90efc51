"""`regulators` and `perturbed`, as a list in the config or as a file."""

import pytest

from ripe_grn.base.errors import InputError
from support.inputs import GENES, edge_list, noted, read, read_whole, save


def unperturbed(regulators, **more):
    data = read_whole(regulators=regulators, **more)
    return data.genes[data.n_regulators :][: data.n_unperturbed]


@pytest.mark.parametrize(
    "text",
    [
        "FOS\nJUN\nMYC\n",
        "\ufeffGene symbol\r\nFOS\r\n\r\n JUN \r\n",
        "# factors\nfos\nJun\nFOS\n",
        "FOS,\nJUN,\n",
        "FOS, JUN, MYC\n",
        "FOS\tJUN\n",
        '"","x"\n"1","FOS"\n"2","JUN"\n',
        "Ensembl ID;HGNC symbol;family\nENSG1;FOS;bZIP\nENSG2;JUN;bZIP\n",
        "tf\ttarget\nFOS\tSOX2\nFOS\tKLF4\nJUN\tEGR1\n",
    ],
)
def test_a_file_of_regulators(text):
    assert unperturbed(save("factors.txt", text)) == ["FOS", "JUN"]


def test_all_a_list_and_a_block():
    assert unperturbed("all") == sorted(set(GENES) - {"GATA1", "MYC", "TP53"})
    assert unperturbed(["JUN", "MYC", "FOS"]) == ["FOS", "JUN"]
    assert unperturbed({"path": save("f.txt", "FOS\nJUN\n"), "header": True}) == ["JUN"]


def test_regulators_go_through_the_id_map():
    id_map = save("ids.tsv", "from\tto\nc-Fos\tFOS\n")
    assert unperturbed(["c-Fos"], id_map=id_map) == ["FOS"]


def test_absent_regulators_are_named():
    assert noted(read_whole(regulators=["FOS", "XIST"]).notes, "Regulators absent") == ["XIST"]


@pytest.mark.parametrize(
    ("text", "message"), [("ENSG1\nENSG2\n", "no genes in common"), ("gene\n", "it lists no genes")]
)
def test_a_useless_file_is_refused(text, message):
    with pytest.raises(InputError, match=rf"f\.txt: {message}"):
        unperturbed(save("f.txt", text))


def test_perturbed_genes_are_found_in_their_column():
    listed = {"path": save("plate.csv", "well,gene\nA1,FOS\nA2,MYC\n")}
    data = read(perturbation={"influence": save("e.tsv", edge_list()), "perturbed": listed})
    assert data.genes[: data.n_regulators] == ["FOS", "GATA1", "MYC", "TP53"]
