PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint system-packages

demo: .venv/installed
	mkdir -p demo-output
	cd demo-output && ../$(BIN)/permead demo

# Most tests wait on simulated instruments, so more workers than cores pays off. They start the
# command hundreds of times, and where Python may not save its bytecode, each would compile it anew.
test: .venv/installed-dev system-packages
	$(BIN)/python -m compileall -q daemon drivers simulators
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 4 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	DENO_NO_UPDATE_CHECK=1 $(BIN)/deno lint

system-packages:
	@sh tests/install-system-packages.sh

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
