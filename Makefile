# Each target sets up all that it needs. Python 3.11 or later must be there.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench

demo: .venv/runtime
	@test -d demo || $(BIN)/istmo init demo >/dev/null
	$(BIN)/istmo run rlp demo/data --rules demo/rules
	$(BIN)/istmo diff rlp@anexo-a rlp@productores demo/data --rules demo/rules --report demo/report.html

test: .venv/dev
	$(BIN)/pytest -q -n auto

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/basedpyright
	$(BIN)/istmo fmt --check rules

bench: .venv-bench/ready
	.venv-bench/bin/python -m benchmarks $(ROWS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/runtime: pyproject.toml stdlib/_fused.c | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	@touch $@

.venv/dev: pyproject.toml stdlib/_fused.c | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev]"
	@touch $@

.venv-bench/ready: pyproject.toml stdlib/_fused.c benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install -q -e . -r benchmarks/requirements.txt
	@touch $@
