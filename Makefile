PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable
BENCHMARKS := tube_engine lanes whole_assessment stored_fleet fatigue receiver remaining_life live_service alarm_delay mqtt_feed pages large_import
# Without bytecode each of the many processes that tests and benchmarks start would compile its imports anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test validation lint bench crashes soak fuzz installs

demo: $(VENV)/.product
	$(BIN)/boilerlife demo

test: $(VENV)/.tools
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile --validation check

validation: $(VENV)/.tools
	$(BIN)/python -m pytest --quiet --validation write

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.tools
	$(foreach name,$(BENCHMARKS),$(BIN)/python -m benchmarks.$(name) &&) echo Done.

crashes: $(VENV)/.tools
	$(BIN)/python -m tests.service.crashes 100

soak: $(VENV)/.tools
	$(BIN)/python -m tests.service.soak

fuzz: $(VENV)/.tools
	$(BIN)/python -m tests.ingest.fuzz

installs:
	$(PYTHON) -m tests.deployment.installs wheel git oldest

$(VENV)/.product: pyproject.toml constraints.txt
	@$(PYTHON) -c "import sys; sys.exit(None if sys.version_info >= (3, 11) else 'boilerlife needs Python 3.11 or later. Try: make PYTHON=python3.11')"
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) .
	@touch $@

$(VENV)/.tools: $(VENV)/.product
	$(INSTALL) ".[dev]"
	@touch $@
