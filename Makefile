PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: annex test test-all lint bench sample seal catalogues schema findings

annex: .venv/kit
	$(BIN)/kcore report params/wagon-2017.yaml

test: .venv/dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m "not slow"

test-all: .venv/dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/dev
	$(BIN)/python -m benchmarks.chamber
	$(BIN)/python -m benchmarks.mishaps
	$(BIN)/python -m benchmarks.speed

catalogues schema findings: .venv/dev
	$(BIN)/python -m kcore.tools.$@

seal:
	cp notebooks/annex_*.ipynb notebooks/.released/

sample: annex
	cp reports/wagon-2017/annex.pdf reports/sample-annex.pdf
	pdftoppm -png -r 110 -singlefile -H 900 reports/sample-annex.pdf docs/page-1

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/kit: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[dev]'
	touch $@ .venv/kit
