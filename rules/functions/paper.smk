# Needs: the paper's settings. Makes: the lists of its targets and data files.


def paper_results(wildcards):
    for message in PAPER_SKIPPED.values():
        logger.warning(message)
    return [*rules.write_paper_tables.output, *rules.draw_paper_figures.output]


def paper_data(wildcards):
    files = paper_design.data_files(wildcards.experiment, PAPER_FOLDER)
    return {"data": list(map(str, files))} if files else {}
