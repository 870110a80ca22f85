PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# A file stays with one worker, so that its browser or its LibreOffice starts only once. In their
# own order, the slowest files do not come last.
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist loadfile --no-loadscope-reorder

.PHONY: demo test quick lint bench lock

demo: $(VENV)/.app
	$(BIN)/cpcp demo $(ARGS)

test: $(VENV)/.dev
	$(PYTEST) $(ARGS)

# The arithmetic, the calendar, the reader and the workflow, in under a minute. The files that are
# left out read a million rows, start LibreOffice and play hundreds of random acts.
quick: $(VENV)/.dev
	$(PYTEST) tests/methodology tests/calendar tests/intake tests/workflow \
		--ignore tests/intake/formats/test_limits.py \
		--ignore tests/workflow/assessment/test_sheets.py \
		--ignore tests/workflow/lifecycle/test_random_stories.py $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djlint portal/web portal/demo --lint --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.dev
	$(BIN)/python -m bench $(ARGS)

# Pins the newest versions that pyproject.toml allows, for every platform and Python it supports.
lock: $(BIN)/python
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 --upgrade \
		--no-header --no-annotate --quiet --output-file constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.app: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@ $(VENV)/.app
