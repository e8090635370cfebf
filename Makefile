# Each target installs what it needs into its own virtual environment.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: tables test test-oldest lint figures bench soak clean
.NOTPARALLEL:

tables: $(VENV)/.core
	$(BIN)/nonpoly tables --out tables

test: lint
	$(BIN)/pytest -n auto --maxprocesses 4 -q

lint: $(VENV)/.extra-test $(VENV)/.extra-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

# The tests, with every dependency at the lower bound that pyproject.toml states.
test-oldest:
	$(PYTHON) -m venv --clear .venv-oldest
	$(PYTHON) tests/lower_bounds.py > .venv-oldest/bounds.txt
	.venv-oldest/bin/pip install --quiet --constraint .venv-oldest/bounds.txt --editable ".[test]"
	.venv-oldest/bin/pytest -n auto --maxprocesses 4 -q

figures: $(VENV)/.extra-plot
	$(BIN)/python docs/figures/convergence.py docs/figures/convergence.png
	$(BIN)/nonpoly plot --lam -20 --g 0.1 --dim 1 --n 0-5 --out docs/figures/double-well.png

bench: $(VENV)/.extra-bench
	$(BIN)/python benchmarks/run.py
	$(BIN)/python benchmarks/estimates.py

soak: $(VENV)/.extra-test
	NONPOLY_SOAK=5000 $(BIN)/pytest -n auto -q tests/solver/test_parameter_range.py
	NONPOLY_SOAK=1000 $(BIN)/pytest -n auto -q tests/solver/test_random_formulas.py
	NONPOLY_SOAK=1000 $(BIN)/pytest -n auto -q tests/solver/test_general_problems.py
	NONPOLY_SOAK=1000 $(BIN)/pytest -n auto -q tests/solver/test_spans.py
	NONPOLY_SOAK=1000 $(BIN)/pytest -n auto -q tests/solver/test_rings.py
	NONPOLY_SOAK=10 $(BIN)/pytest -n auto -q tests/batch/test_batch_writers.py
	NONPOLY_SOAK=2000 $(BIN)/pytest -n auto -q tests/formulas/test_languages.py
	NONPOLY_SOAK=300 $(BIN)/pytest -n auto -q tests/units/test_units.py

clean:
	rm -rf $(VENV) .venv-oldest build nonpoly.egg-info

$(VENV)/.core: pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.extra-%: $(VENV)/.core
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
