PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
PYTEST := $(BIN)/pytest --numprocesses 2 --dist worksteal

.PHONY: install demo test slow network comparisons validate lint wheel schema clean

install: $(INSTALLED)

# An editable install copies maps/, so a change there installs again.
$(INSTALLED): pyproject.toml $(wildcard maps/* maps/*/*)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

demo: install
	$(BIN)/simserver demo

test: install
	$(PYTEST) -m 'not (slow or network or comparison)'

slow: install
	$(PYTEST) -m slow

# These install packages.
network: install
	$(PYTEST) -m network

# These compare the model with measurements, and write docs/validation.md.
comparisons: install
	$(PYTEST) -m comparison --write-table

# All three kinds, in one run.
validate: install
	$(PYTEST) -m 'slow or network or comparison' --write-table

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Builds the wheel, then runs the demo from it in an environment and a folder of its own.
wheel: install
	rm -rf dist
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir dist .
	folder=$$(mktemp -d) && trap 'rm -rf "$$folder"' EXIT && $(PYTHON) -m venv "$$folder" && \
	"$$folder/bin/pip" install --quiet dist/*.whl && cd "$$folder" && \
	bin/simserver demo --speed 100 && bin/simserver new first && bin/simserver test first/scenario.yaml

# Writes the files that are made from annotations and docstrings.
schema: install
	$(BIN)/python -m tools.generate

clean:
	rm -rf .venv .*_cache .hypothesis dist
