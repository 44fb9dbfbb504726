# Every target sets up what it needs in $(VENV). Choose the interpreter with PYTHON=python3.12.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Three workers keep two cores busy, as many tests wait for other processes.
PYTEST := $(BIN)/python -m pytest -n 3 --dist worksteal

.PHONY: demo test test-slow lint generated benchmark
.NOTPARALLEL:

demo: $(VENV)/.has-aegen
	$(BIN)/aegen reach examples/bees.toml

test: $(VENV)/.has-extra-test
	$(PYTEST) -m 'not slow' $(PYTEST_ARGS)

# The other tests run drafts, so these run optimised modules.
test-slow: $(VENV)/.has-extra-test
	AEGEN_BUILDS=optimized $(PYTEST) -m slow $(PYTEST_ARGS)

lint: $(VENV)/.has-extra-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict aegen

generated: $(VENV)/.has-aegen
	$(BIN)/python generated/refresh.py

benchmark: $(VENV)/.has-aegen
	$(BIN)/python benchmarks/run.py $(BENCHMARK_ARGS)

$(VENV)/.created:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
	    { echo 'aegen needs Python 3.11 or later. Name it, as in: make PYTHON=python3.12' >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)
	@touch $@

# A machine with no C compiler gets the one in the zig extra.
$(VENV)/.has-aegen: pyproject.toml $(VENV)/.created
	$(INSTALL) --editable '.$(if $(shell command -v cc || command -v gcc || command -v clang),,[zig])'
	@touch $@

$(VENV)/.has-extra-%: $(VENV)/.has-aegen
	$(INSTALL) --editable '.[$*]'
	@touch $@
