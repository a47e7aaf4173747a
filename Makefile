PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test quick lint conformance bench docs locale surface clean

demo: .venv/installed
	@$(BIN)/horreo demo

test: .venv/test-tools
	$(BIN)/pytest -n auto

quick: .venv/test-tools
	$(BIN)/pytest -n auto @tests/quick.txt

lint: .venv/lint-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

conformance: .venv/installed
	$(BIN)/python conformance/run.py $(ARGS)

bench: .venv/test-tools
	$(BIN)/python -m benchmarks $(ARGS)

docs: .venv/installed
	$(BIN)/python docs/generate.py

locale: .venv/installed
	$(BIN)/python tools/catalogues.py $(ARGS)

surface: .venv/test-tools
	$(BIN)/python -m tests.support.surface tests/fixtures/surface/later.txt

clean:
	rm -rf .venv horreo-demo

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Horreo needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet "pip>=25.1"
	$(BIN)/python -m pip install --quiet --editable ".[all]"
	@touch $@

.venv/test-tools: .venv/installed
	$(BIN)/python -m pip install --quiet --group test
	@touch $@

.venv/lint-tools: .venv/installed
	$(BIN)/python -m pip install --quiet --group lint
	@touch $@
