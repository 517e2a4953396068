PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint types

demo: .venv/product
	$(BIN)/hyhub compare paper --out out/demo

test: .venv/tools
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -q

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy can't follow the folder mapping of pyproject.toml, so it checks an installed copy.
types: .venv/tools
	rm -rf build/typed build/lib
	$(BIN)/pip install -q --no-deps --target build/typed .
	cd build/typed && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache -p hyhub

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install -q -c constraints.txt -e .
	touch $@

.venv/tools: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install -q -c constraints.txt -e ".[dev]"
	touch $@
