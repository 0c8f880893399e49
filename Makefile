PYTHON ?= python3
VENV ?= .venv
OLDEST ?= .venv-oldest
BIN := $(VENV)/bin
PYTEST := -m pytest -n 2 --dist loadfile
CLUSTERS := tests/test_cluster.py tests/test_slurm.py
EXTRAS := dev

.PHONY: install demo paper docs cluster cluster-down test test-long test-slow test-clusters \
	test-all test-oldest test-3.12 test-3.13 lint soak bench bench-quick constraints

install: $(VENV)/installed

# pip would byte-compile on one core, and the libraries' own tests too.
pip_install = $(1)/bin/python -m pip install --quiet --no-compile $(2) \
	&& { $(1)/bin/python -m compileall -qq -j 0 -x '/(tests|rllib)/' $(1)/lib 2>/dev/null || true; }

$(VENV)/libraries: pyproject.toml constraints.txt tests/pandapower.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(call pip_install,$(VENV),--no-warn-conflicts --constraint constraints.txt --editable '.[$(EXTRAS)]')
	$(BIN)/python -m pip install --quiet --no-compile --no-deps --requirement tests/pandapower.txt
	touch $@

$(VENV)/installed: $(VENV)/libraries
	@echo "Compiling the kernels, once."
	$(BIN)/python -m jobs
	touch $@

$(OLDEST)/libraries: pyproject.toml
	$(PYTHON) -m venv $(OLDEST)
	sed -n '/^dependencies/,/^]/s/^ *"\([a-z0-9_-]*\)[^>]*>=\([0-9.]*\).*/\1==\2.*/p' $< > $(OLDEST)/bounds.txt
	$(call pip_install,$(OLDEST),--constraint $(OLDEST)/bounds.txt --editable '.[test]')
	touch $@

demo: install
	$(BIN)/python paper/tables.py

paper: install
	$(BIN)/python paper/figures.py

docs: $(VENV)/libraries
	$(BIN)/mkdocs build --strict

cluster:
	@deploy/cluster up

cluster-down:
	@deploy/cluster down

test: install
	$(BIN)/python $(PYTEST) -m 'not long'

test-long: test-slow test-clusters

test-slow: install
	$(BIN)/python $(PYTEST) -m long $(addprefix --ignore=,$(CLUSTERS))

# Ray's nodes give up if they start slowly, so the clusters do not run beside the other tests.
test-clusters: install
	$(BIN)/python $(PYTEST) $(CLUSTERS)

test-all: test test-long

# Another Python, in an environment of its own. `install-3.13` only prepares it.
with_python = python=$$(tests/find-python $(1)) && $(MAKE) $(2) PYTHON="$$python" VENV=.venv-$(1) EXTRAS=test

install-3.%:
	$(call with_python,3.$*,install)

test-3.12 test-3.13: test-%:
	$(call with_python,$*,test)

test-oldest: $(OLDEST)/libraries
	$(OLDEST)/bin/python -m jobs
	$(OLDEST)/bin/python $(PYTEST) -m 'not long'

lint: $(VENV)/libraries
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

soak: install
	$(BIN)/python -m tests.soak --kills 50

bench: install
	$(BIN)/python -m benchmarks

bench-quick: install
	$(BIN)/python -m benchmarks --quick

# Pins what is installed now. Run it with the oldest Python that we support.
constraints:
	$(BIN)/python -m pip list --format freeze --exclude-editable --exclude pip --exclude setuptools \
		| grep -vixFf tests/pandapower.txt > constraints.txt
