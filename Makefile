PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: install demo test lint test-oldest docs clean

install: $(VENV)/.base

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@$(BIN)/python -m compileall -q spdcp
	@touch $@

$(VENV)/.test $(VENV)/.lint: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@$(BIN)/python -m compileall -q spdcp
	@touch $@

demo: $(VENV)/.base
	$(BIN)/spdcp simulate demo --force
	@printf '\n== The method of the paper ==\n'
	$(BIN)/spdcp batch --subjects demo/subjects.txt --truth demo/truth.tsv --out demo/scan --force
	@printf '\n== The multiscale method ==\n'
	$(BIN)/spdcp batch --subjects demo/subjects.txt --truth demo/truth.tsv --out demo/multiscale \
		--config configs/calibrated.toml --force
	@printf '\nOpen demo/multiscale/report.html and demo/scan/report.html in a browser.\n'

test: $(VENV)/.test
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile $(TESTS)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The tests, with every dependency at the lower bound that pyproject.toml gives.
test-oldest:
	$(PYTHON) -m venv .venv-oldest
	.venv-oldest/bin/python tools/oldest.py > .venv-oldest/constraints.txt
	.venv-oldest/bin/python -m pip install --quiet -c .venv-oldest/constraints.txt -e '.[test]'
	.venv-oldest/bin/python -m pytest --numprocesses 2 --dist loadfile $(TESTS)

docs: $(VENV)/.base
	$(BIN)/python tools/reference.py

clean:
	rm -rf demo build dist .venv-oldest .pytest_cache .mypy_cache .ruff_cache .hypothesis
