PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow lint types

demo: .venv/product
	$(BIN)/hyhub compare paper --out out/demo

test: .venv/tools
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -q -m "not slow"

test-slow: .venv/tools
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -q -m slow

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# Through the links in hyhub/, so that each module is checked once, under the name that it installs as.
types: .venv/tools
	$(BIN)/mypy -p hyhub

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install -q -c constraints.txt -e .
	touch $@

.venv/tools: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install -q -c constraints.txt -e ".[dev]"
	touch $@
