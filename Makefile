# Needs Python 3.11 or newer. Each target first installs what it needs into .venv.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: demo quick test lint bench soak image-check

demo: .venv/installed
	$(BIN)/isoclear demo $(ARGS)

# The worked cases, the rules that move money, access, and what releases stored. It needs no Postgres.
QUICK := tests/market tests/clearing/test_cases.py tests/clearing/test_certificate.py \
	tests/clearing/test_following.py tests/api/test_access.py tests/api/test_bids.py tests/api/test_runs.py \
	tests/daily/test_chains.py tests/money tests/releases/test_data.py

quick: .venv/installed-test
	$(BIN)/python -m pytest -q -k 'not postgres' $(QUICK) $(ARGS)

test: .venv/installed-test
	$(BIN)/python -m pytest $(ARGS)

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

soak: .venv/installed-test
	$(BIN)/python -m tests.soak $(ARGS)

image-check: .venv/installed-test
	$(BIN)/python -m tests.image

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "isoclear needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) .
	@touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) '.[$*]'
	@touch $@
