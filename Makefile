# Each target creates the environment that it needs, in .venv.
PYTHON ?= $(if $(shell command -v python3 2>/dev/null),python3,$(error Install Python 3 first))
ARGS ?= problem=n40 eps_x=1e-4
BASE ?= main

BIN := .venv/bin
# Two makes at once, from cron say, must not install over each other.
LOCK := $(shell command -v flock >/dev/null && echo flock .venv.lock)
BOOTSTRAP = $(LOCK) $(PYTHON) scripts/bootstrap.py --quiet
# An upgrade of the system can take an environment's Python away, and leave its stamps.
BROKEN := $(shell $(BIN)/python -c 'import pip' 2>/dev/null || echo broken)

.PHONY: run test lint peers published docs dashboard nightly check test-arm clean broken

run: .venv/has-core
	$(BIN)/python run.py $(ARGS)

test: .venv/has-test
	$(BIN)/python -m pytest -n 2 --dist worksteal

lint: .venv/has-test .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

peers: .venv/has-peers .venv/has-pglib
	$(BIN)/python run.py task=peers

published: .venv/has-published
	$(BIN)/python scripts/published.py $(PUBLISHED_ARGS)

docs: .venv/has-docs
	$(BIN)/sphinx-build --fail-on-warning --quiet --fresh-env -c docs -d build/doctrees . build/manual

dashboard: .venv/has-asv
	$(BIN)/python -m eldbench.nightly.dashboard

nightly: .venv/has-asv
	$(BIN)/python -m eldbench.nightly $(NIGHTLY_ARGS)

check: .venv/has-asv
	$(BIN)/python -m eldbench.nightly --against='$(BASE)' $(NIGHTLY_ARGS)

test-arm: .venv/has-core
	$(BIN)/python scripts/check_arm.py

clean:
	rm -rf .venv .venv.lock .asv .arm build dist
	rm -rf ralg/kernels/__pycache__ eld/kernels/__pycache__ eldbench/host/kernels/__pycache__

.venv/has-core: pyproject.toml $(BROKEN)
	$(BOOTSTRAP)
	touch $@

.venv/has-%: .venv/has-core
	$(BOOTSTRAP) $*
	touch $@
