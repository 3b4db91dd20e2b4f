PYTHON ?= $(shell command -v python3.11 || echo python3)
VENV ?= .venv
INSTALL ?= -c constraints.txt -e ".[dev]"
BIN := $(VENV)/bin

.PHONY: setup demo test test-slow lint benchmark

setup: $(VENV)/installed

$(VENV)/installed: pyproject.toml constraints.txt
	@echo "Installing into $(VENV). The first time takes a few minutes."
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check $(INSTALL)
	touch $@

demo: setup
	$(BIN)/treatyline demo demo

test: setup
	$(BIN)/python -m pytest -n 2

test-slow: setup
	TREATYLINE_SLOW=1 $(BIN)/python -m pytest tests/test_walkthrough.py tests/servers/postgres.py

# mypy cannot follow the package's folder mapping, so it checks a copy laid out as installed.
lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed
	cp -r src/treatyline build/typed/
	cp -r assets expectations orchestration build/typed/treatyline/
	$(BIN)/mypy build/typed/treatyline

benchmark: setup
	$(BIN)/python benchmarks/demo_close.py
