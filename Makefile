# make run                   pack the Abilene backbone, one Ray actor per vertex, and verify it
# make run GRAPH=file K=2    the same for your own graph
# make test                  lint, check types and run the tests
# make quick                 the same without the slow tests
# make three-hosts           ray up a cluster of three network namespaces, and run on it (needs root)
#
# Each target makes the virtual environment if it is missing. PYTHON names Python 3.11 or later.

PYTHON = python3
VENV = .venv
BIN = $(VENV)/bin
EXAMPLE = examples/abilene.txt
GRAPH = $(EXAMPLE)
K = 1
ACTORS = $(if $(filter $(EXAMPLE),$(GRAPH)),vertex,auto)
RESULT = build/result.json
KERNELS = $(CURDIR)/build/kernels

# A strict editable install is a tree of links, which mypy can follow. It misses new files, so
# the name of the stamp changes with the list of files.
SOURCES := $(shell find api core actors coordinator -type f ! -path '*/__pycache__/*' ! -name '.*' | LC_ALL=C sort | cksum | cut -d ' ' -f 1)
INSTALLED = $(VENV)/installed-$(SOURCES)
PIP = $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile
EDITABLE = --config-settings editable_mode=strict --editable

# The install leaves bytecode to the first import. An image that forbids writing it would have
# every actor compile Ray and Numba from source.
unexport PYTHONDONTWRITEBYTECODE

# The shell does not expand a ~ inside quotes.
GRAPH_FILE = "$(if $(filter ~/%,$(firstword $(GRAPH))),$(subst ~/,$(HOME)/,$(GRAPH)),$(GRAPH))"

.PHONY: run test quick lint kernels three-hosts clean

run: $(INSTALLED)
	@mkdir -p "$$(dirname "$(RESULT)")"
	$(BIN)/treepack pack $(GRAPH_FILE) -k $(K) --actors $(ACTORS) -o "$(RESULT)"
	$(BIN)/treepack verify $(GRAPH_FILE) "$(RESULT)"

test: $(INSTALLED)-with-tools
	@$(MAKE) --no-print-directory --jobs 2 lint $(if $(PYTEST_ARGS),,kernels)
	NUMBA_CACHE_DIR="$(KERNELS)/tests" $(BIN)/pytest --numprocesses 4 --dist loadfile --no-loadscope-reorder $(PYTEST_ARGS)

quick:
	@$(MAKE) --no-print-directory test PYTEST_ARGS="-m 'not slow' $(PYTEST_ARGS)"

lint: $(INSTALLED)-with-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	nice $(BIN)/mypy -p treepack

# The whole suite needs nearly every kernel, so it starts from a copy of a full cache. The original
# stays as `treepack compile` left it, for the tests of that command.
kernels: $(INSTALLED)-with-tools
	NUMBA_CACHE_DIR="$(KERNELS)/compiled" $(BIN)/treepack compile
	cp -R "$(KERNELS)/compiled/." "$(KERNELS)/tests"

three-hosts: $(INSTALLED)-with-tools
	NUMBA_CACHE_DIR="$${NUMBA_CACHE_DIR:-$(KERNELS)/compiled}" $(BIN)/python benchmarks/three_hosts.py

clean:
	rm -rf $(VENV) build treepack.egg-info .mypy_cache .pytest_cache .ruff_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "treepack needs Python 3.11 or later; try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	@$(PIP) 'pip>=23.1'

$(INSTALLED): pyproject.toml | $(BIN)/pip
	@$(call install,.)

$(INSTALLED)-with-tools: pyproject.toml | $(BIN)/pip
	@$(call install,'.[test]')
	@touch $@

define install
echo "Installing treepack into $(VENV); the first time takes a minute or so."
rm -f $(VENV)/installed-*
$(PIP) $(EDITABLE) $(1)
touch $(INSTALLED)
endef
