# Needs: the accuracy settings. Makes: the lists of its targets and data files, and a code digest.


def accuracy_results(wildcards):
    for message in ACCURACY_SKIPPED.values():
        logger.warning(message)
    return rules.summarise_accuracy.output


def accuracy_data(wildcards):
    files = accuracy_design.data_files(wildcards.source, ACCURACY["data"])
    return {"data": list(map(str, files))} if files else {}


def accuracy_code(wildcards):
    names = accuracy_design.job_methods(wildcards.method)
    return code_digest(*(METHODS[name].module for name in names))
