"""Datasets made of the public files that the `shared_data` fixture finds."""


def yeast_dataset(data):
    folder = data / "yeast"
    return {
        "expression": str(folder / "brem2005_segregants.tsv.gz"),
        "perturbation": {"influence": str(folder / "KO_prior.txt")},
        "reference": str(folder / "reference" / "reg_target_cc_exo_chip_exclusive.txt"),
    }
