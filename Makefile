PYTHON ?= python3
OLDEST_PYTHON ?= $(PYTHON)
NEWEST_PYTHON ?= $(PYTHON)
VENV ?= .venv
BIN := $(VENV)/bin

BENCHMARKS := unseen_rows tree_search model_choice evidence one_line_move ioh_suites ablation \
	pareto_fronts model_speed guide_speed rival_speed large_tables parallel_speed paper_tables \
	paper_figures central_claim
VERSION_TESTS := tests/selection tests/scoring tests/checkpoint/test_selector_checkpoints.py \
	tests/released/test_checkpoints.py

# A process for each core; WORKERS=0 runs the tests in one. Idle BLAS and OpenMP threads sleep,
# since spinning would take the cores from the other processes.
WORKERS ?= auto
QUIET_THREADS := OMP_WAIT_POLICY=PASSIVE OPENBLAS_THREAD_TIMEOUT=4
# Many tests start Python, which without cached bytecode compiles the package anew each time.
unexport PYTHONDONTWRITEBYTECODE
PYTEST := -m pytest --quiet --numprocesses $(WORKERS) --dist worksteal
TEST := $(QUIET_THREADS) $(BIN)/python $(PYTEST)
# In the environment $(VENV)-$(1). Its machine code is kept apart: two numbas evict each other's.
test_in = NUMBA_CACHE_DIR=$(abspath $(VENV)-$(1))/numba $(QUIET_THREADS) \
	$(VENV)-$(1)/bin/python $(PYTEST)
# Install the requirements $(1) in $(@D). The tests import few of the libraries' modules, so only
# those are compiled to bytecode, as they are imported.
install_for_tests = $(@D)/bin/python -m pip install --quiet --no-compile $(1) && \
	$(@D)/bin/python -c "import numba; from deap_tribes import *" && touch $@
# Make $(@D) with the Python $(1), and install the package there with the requirements $(2).
make_environment = $(1) -m venv $(@D) && \
	$(call install_for_tests,--upgrade --editable . pytest-xdist $(2))
PICKLED_WITH := tests/released/0.1.0/pickled_with.txt

.PHONY: demo lint headline bench environments test test-slow test-hosts test-slurm test-benchmarks \
	test-install test-versions test-oldest test-newest test-pickles test-pickles-apart

demo: $(VENV)/.has-package
	$(BIN)/deap-tribes demo

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# These five share out the tests: each runs in exactly one.
test: $(VENV)/.has-dev
	$(TEST) -m "not (slow or hosts or slurm or benchmarks)"

test-slow: $(VENV)/.has-dev
	$(TEST) -m "slow and not (hosts or slurm or benchmarks)"

test-hosts: $(VENV)/.has-dev
	$(TEST) -m "hosts and not benchmarks"

# In one process, so that the tests share one cluster.
test-slurm: $(VENV)/.has-dev
	$(TEST) --numprocesses 0 -m slurm

test-benchmarks: $(VENV)/.has-dev
	$(TEST) -m benchmarks

test-versions: test-oldest test-newest test-pickles

test-oldest test-newest: test-%: $(VENV)-%/.ready
	$(call test_in,$*) -m "not slow" $(VERSION_TESTS)

# A pickle holds for the scikit-learn that made it, so `make test` skips these under any other.
test-pickles: $(VENV)/.has-dev
	if $(BIN)/python -m pip freeze | grep -xF "$$(grep scikit-learn $(PICKLED_WITH))"; then \
		DEAP_TRIBES_REQUIRE_PICKLES=1 $(TEST) --numprocesses 0 tests/released/test_pickles.py; \
	else $(MAKE) test-pickles-apart; fi

test-pickles-apart: $(VENV)-pickles/.ready
	DEAP_TRIBES_REQUIRE_PICKLES=1 $(call test_in,pickles) --numprocesses 0 \
		tests/released/test_pickles.py

test-install: $(VENV)/.has-dev
	tests/install.sh $(BIN)/python

headline: $(VENV)/.has-package
	$(BIN)/python -m pip install --quiet "matplotlib>=3.8"
	$(BIN)/python benchmarks/headline.py

bench: VENV := .venv-bench
bench:
	$(if $(DATA),,$(error give the data folder: make bench DATA=folder))
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --editable ".[bench]"
	for name in $(BENCHMARKS); do $(VENV)/bin/python benchmarks/$$name.py "$(DATA)" || exit; done
	$(VENV)/bin/python benchmarks/report.py

environments: $(VENV)/.has-dev $(VENV)-oldest/.ready $(VENV)-newest/.ready

$(VENV)-oldest/.ready: setup.cfg
	$(call make_environment,$(OLDEST_PYTHON),"pytest<10" "scikit-learn==1.6.0" "numba==0.61.0" \
		"numpy==1.26.*" "pandas==2.2.*")

$(VENV)-newest/.ready: setup.cfg
	$(call make_environment,$(NEWEST_PYTHON),pytest scikit-learn)

# Some pickles hold a DataFrame, whose names pandas kept in pyarrow.
$(VENV)-pickles/.ready: setup.cfg
	$(call make_environment,$(PYTHON),matplotlib pyarrow -r $(PICKLED_WITH))

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-package: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.has-dev: setup.cfg | $(BIN)/python
	$(call install_for_tests,--editable ".[dev]")
