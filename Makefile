PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow lint format

.venv/installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

demo: .venv/installed
	$(BIN)/ensemble run survey-1966 -o demo/survey-1966.zarr --replicates 200 \
		--vary 'admission_rate*=0.9:1.1' --design bounds
	$(BIN)/ensemble bands demo/survey-1966.zarr discharge_rate --by view

test: .venv/installed
	$(BIN)/pytest --numprocesses 2 --dist loadfile

test-slow: .venv/installed
	$(BIN)/pytest -m slow

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/installed
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
