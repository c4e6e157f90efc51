PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
RUNNABLE := .venv/.runnable
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

# Every job is a new process, which would otherwise compile the package's source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo test test-cluster test-accounting test-conda test-pythons lint format bench lock

install: $(READY)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info < (3, 15) else "RIPE needs Python 3.11 to 3.14; try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# Only what a run needs, at the pinned versions.
$(RUNNABLE): envs/requirements.txt pyproject.toml | $(BIN)/python
	$(PIP) --no-compile --constraint envs/requirements.txt --editable .
	touch $@

$(READY): envs/requirements.txt pyproject.toml | $(BIN)/python
	$(PIP) --requirement envs/requirements.txt
	$(PIP) --no-deps --no-build-isolation --editable .
	touch $(RUNNABLE) $@

demo: $(RUNNABLE)
	@$(BIN)/ripe run
	@head -n 6 results/example/network.tsv

test: $(READY)
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

# These tests mostly wait for the queue, so more run at once than there are cores.
test-cluster: $(READY)
	$(BIN)/pytest --numprocesses 3 tests/cluster $(ARGS)

test-accounting: $(READY)
	LOCAL_SLURM_ACCT=1 $(BIN)/pytest --numprocesses 3 tests/cluster $(ARGS)

test-conda: $(READY)
	$(BIN)/pytest tests/installs/test_conda.py $(ARGS)

test-pythons: $(READY)
	$(BIN)/pytest tests/installs/test_pythons.py $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/snakefmt --check Snakefile rules
	$(BIN)/snakemake --lint

format: $(READY)
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .
	$(BIN)/snakefmt Snakefile rules

bench: $(READY)
	$(PIP) --no-build-isolation --constraint envs/requirements.txt --editable ".[bench]"
	PYTHONPATH=tests $(BIN)/python -m benchmarks $(ARGS)

# Pins what pyproject.toml resolves to today. python-glmnet has no wheel for 3.14 or Linux ARM.
lock:
	$(PYTHON) -m venv --clear build/lock
	build/lock/bin/python -m pip install --quiet ".[dev]"
	build/lock/bin/python -m pip list --format freeze --exclude ripe-grn --exclude pip \
		| sed -E '/^python.glmnet==/s/$$/; python_version < "3.14" and (platform_system != "Linux" or platform_machine != "aarch64")/' \
		> envs/requirements.txt
