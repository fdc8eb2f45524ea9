PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo serve test lint openapi benchmark clean

demo: $(VENV)/.has-test
	$(BIN)/remlife demo

serve: $(VENV)/.has-test
	$(BIN)/remlife serve $(ARGS)

test: $(VENV)/.has-test
	$(BIN)/pytest $(ARGS)

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

openapi: $(VENV)/.has-test
	$(BIN)/python -m service.api.document > docs/openapi.json

benchmark: $(VENV)/.has-benchmark
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.critical_plane
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.creep
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.fatigue
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.reliability
	$(BIN)/python -m benchmarks.job_latency
	$(BIN)/python -m benchmarks.load
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.files
	$(BIN)/python -m benchmarks.components

clean:
	rm -rf $(VENV)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "remlife needs Python 3.11 or later: run make with PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

# The project, editable, with one of its extras.
$(VENV)/.has-%: pyproject.toml | $(BIN)/pip
	@echo "Installing remlife[$*] into $(VENV); this takes a minute the first time."
	@$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@
