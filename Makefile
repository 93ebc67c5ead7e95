# `make run ARGS="--port 8001"` and `make test ARGS="-k palette"` pass arguments on.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
# The tests of one file share their servers, so they stay in one process.
PARALLEL := --numprocesses auto --maxprocesses 8 --dist loadfile
SOURCES := pyproject.toml constraints.txt hatch_build.py $(wildcard sparsesearch/compiled/*.[ch])

# Lints and formats JavaScript and CSS. Only `lint` and `format` need it, and so npm.
BIOME_VERSION := 2.6.11
BIOME_DIR := $(VENV)/biome-$(BIOME_VERSION)
BIOME := $(BIOME_DIR)/node_modules/.bin/biome

.PHONY: run test test-rest test-all lint format bench constraints

run: $(VENV)/installed $(VENV)/tried-models
	@exec $(BIN)/sparsesearch serve $(ARGS)

test: $(VENV)/installed-test
	$(BIN)/python -m pytest -m "not slow" $(PARALLEL) $(ARGS)

# The cluster tests always use PostgreSQL, so they do not run twice.
test-rest: $(VENV)/installed-test
	$(BIN)/python -m pytest -m slow $(PARALLEL) $(ARGS)
	$(BIN)/python -m pytest --postgres --ignore=tests/cluster $(PARALLEL) $(ARGS)

test-all: test test-rest

lint: $(VENV)/installed-test $(VENV)/installed-lint $(BIOME)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIOME) check --error-on-warnings
	$(BIN)/lint-imports --no-cache
	SPARSESEARCH_DATA_DIR=$(VENV)/lint-data $(BIN)/mypy

format: $(VENV)/installed-lint $(BIOME)
	$(BIN)/ruff format
	$(BIOME) format --write

bench: $(VENV)/installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

# Pins the newest versions that pyproject.toml allows. Use the oldest supported Python.
constraints:
	$(PYTHON) -m venv --clear $(VENV)/newest
	$(VENV)/newest/bin/pip install --quiet -e '.[test,lint,bench]'
	$(VENV)/newest/bin/pip freeze --exclude-editable > constraints.txt

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Name it, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(BIOME): | $(BIN)/pip
	@command -v npm >/dev/null || { echo "Checking JavaScript and CSS needs npm."; exit 1; }
	npm install --silent --no-save --no-package-lock --ignore-scripts --prefix $(BIOME_DIR) \
	    @biomejs/biome@$(BIOME_VERSION)

$(VENV)/installed: $(SOURCES) | $(BIN)/pip
	@echo "Installing into $(VENV). The first time takes a minute or two."
	@$(INSTALL) -e .
	@touch $@

# The site runs without the models, so a machine that has no wheels for them goes on.
$(VENV)/tried-models: $(VENV)/installed
	@for extra in subjects descriptions; do \
	    $(INSTALL) --only-binary :all: -e ".[$$extra]" || \
	    echo "The $$extra extra could not be installed. The site runs without it."; \
	done
	@touch $@

$(VENV)/installed-%: $(SOURCES) | $(BIN)/pip
	@echo "Installing into $(VENV), with the $* extra."
	@$(INSTALL) -e '.[$*]'
	@touch $@ $(VENV)/installed
