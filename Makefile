PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: install demo test lint schema clean

install: $(INSTALLED)

# An editable install copies maps/, so a change there installs again.
$(INSTALLED): pyproject.toml $(wildcard maps/*)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

demo: install
	$(BIN)/simserver demo

test: install
	$(BIN)/pytest

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

schema: install
	$(BIN)/python -c 'import json; from simserver.experiments.spec import Spec; print(json.dumps(Spec.model_json_schema(), indent=1))' > protocol/schema/scenario.json

clean:
	rm -rf .venv .*_cache .hypothesis dist
