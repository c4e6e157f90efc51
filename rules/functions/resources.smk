# Needs: a job's inputs. Makes: its requests for memory and time.
from ripe_grn.jobs import resources as ripe_resources


def job_need(stage, wildcards, input):
    dataset = dataset_config(wildcards)
    count = dataset["orderings"]["count"]
    if "shards" in wildcards.keys():
        items = count // int(wildcards.shards)
    else:
        items = int(wildcards.get("stop", 0)) - int(wildcards.get("start", 0))
    facts = ripe_resources.facts_of(input) | {"method": dataset["method"]}
    return ripe_resources.need(stage, facts, items, count)


def memory(stage):
    return lambda wildcards, input, attempt: job_need(stage, wildcards, input).mem_mb(attempt)


def minutes(stage):
    return lambda wildcards, input, attempt: job_need(stage, wildcards, input).runtime(attempt)
