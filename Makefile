# Every target sets up what it needs in .venv. Choose an interpreter with PYTHON=python3.13.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: reproduce results test test-slow lint benchmark

reproduce: $(VENV)/.installed
	$(BIN)/simkit reproduce all profile=quick

# `all` comes last: it writes the index, which links only the studies already there.
results: $(VENV)/.installed
	$(BIN)/simkit reproduce rare_events out=results
	$(BIN)/simkit reproduce all out=results

test: $(VENV)/.installed-test
	$(BIN)/pytest -n 3 --dist loadgroup -m "not slow"

test-slow: $(VENV)/.installed-test
	$(BIN)/pytest -n 3 -m slow

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

benchmark: $(VENV)/.installed-benchmark
	$(BIN)/python benchmarks/run.py

$(VENV)/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "simkit needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-%: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@
