PYTHON ?= python3
OLDEST_PYTHON ?= $(PYTHON)
NEWEST_PYTHON ?= $(PYTHON)
VENV ?= .venv
BIN := $(VENV)/bin

# In this order: later tables quote earlier results.
BENCHMARKS := scorer_speed scorer_limits loop_speed rival_speed parallel_speed table_reading \
	paper_table11 search_quality ablation unseen_rows paper_table9 paper_fig5 paper_fig6 \
	paper_fig7 central_claim
VERSION_TESTS := tests/selection tests/scoring tests/checkpoint/test_selector_checkpoints.py

.PHONY: demo test lint test-versions test-install bench

demo: $(VENV)/.has-package
	$(BIN)/deap-tribes demo

test: $(VENV)/.has-dev
	$(BIN)/python -m pytest

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test-versions:
	$(OLDEST_PYTHON) -m venv $(VENV)-oldest
	$(VENV)-oldest/bin/python -m pip install --quiet "pytest<10" --editable . \
		"scikit-learn==1.6.0" "numba==0.61.0" "numpy==1.26.*" "pandas==2.2.*"
	$(VENV)-oldest/bin/python -m pytest --quiet $(VERSION_TESTS)
	$(NEWEST_PYTHON) -m venv $(VENV)-newest
	$(VENV)-newest/bin/python -m pip install --quiet --upgrade pytest scikit-learn --editable .
	$(VENV)-newest/bin/python -m pytest --quiet $(VERSION_TESTS)

test-install: $(VENV)/.has-dev
	tests/install.sh $(BIN)/python

bench: VENV := .venv-bench
bench:
	$(if $(DATA),,$(error give the data folder: make bench DATA=folder))
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --editable ".[bench]"
	for name in $(BENCHMARKS); do $(VENV)/bin/python benchmarks/$$name.py "$(DATA)" || exit; done
	$(VENV)/bin/python benchmarks/report.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-package: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.has-dev: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
