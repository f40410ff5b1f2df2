PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# pip would compile the libraries' own tests too. As with pip, a file that fails is passed over.
PIP := $(BIN)/python -m pip install -q --no-compile
BYTECODE := $(BIN)/python -m compileall -qq -j 0 -x 'site-packages/.*/tests/' $(VENV)/lib src || true

.PHONY: install demo test test-lowest lint bench docs pictures site

install: $(VENV)/.core
	$(BIN)/npiplan compile

demo: $(VENV)/.core
	$(BIN)/npiplan solve influenza
	$(BIN)/npiplan compile

# Kernels and bytecode come first, or each of the tests' processes would compile them for itself.
test: $(VENV)/.kernels
	$(BIN)/python -m compileall -q src
	$(BIN)/pytest -q -n auto --dist worksteal

# Each direct dependency at the lowest version that pyproject.toml allows.
LOWEST := $(VENV)/lowest
test-lowest: | $(BIN)/python
	$(BIN)/python -m pip install -q uv
	$(BIN)/uv venv -q --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install -q --python $(LOWEST) --resolution lowest-direct -e ".[dev]"
	NPIPLAN_CACHE_DIR=$(abspath $(LOWEST))/kernels $(LOWEST)/bin/pytest -q $(or $(TESTS),-n auto)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks

docs: $(VENV)/.core
	$(BIN)/python tools/case_reference.py
	$(BIN)/python tools/api_reference.py

pictures: $(VENV)/.dev
	$(BIN)/python -m tools.pictures

site: $(VENV)/.docs
	$(BIN)/mkdocs build --strict

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/python
	$(PIP) -e .
	$(BYTECODE)
	touch $@

$(VENV)/.kernels: $(VENV)/.dev
	$(BIN)/npiplan compile
	touch $@

$(VENV)/.dev $(VENV)/.bench $(VENV)/.docs: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(PIP) -e ".[$*]"
	$(BYTECODE)
	touch $@
