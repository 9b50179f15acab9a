PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
PACKAGES := circuits envs agents lab

.PHONY: demo setup test lint

demo: .venv/core-installed
	@run=runs/demo; n=1; while [ -e $$run ]; do n=$$((n + 1)); run=runs/demo-$$n; done; \
	$(BIN)/python train.py --env TWPendulum-v0 --out $$run && \
	$(BIN)/python evaluate.py $$run --report $$run/report.html

setup: .venv/all-installed

test: lint
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

# The folders install under one namespace, so mypy needs a link with that name.
lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@mkdir -p .venv/types && ln -sfn ../.. .venv/types/nervegym
	MYPYPATH=.venv/types $(BIN)/mypy $(PACKAGES:%=-p nervegym.%)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/core-installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	@touch $@

.venv/all-installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable ".[all,dev]"
	@touch $@ .venv/core-installed
