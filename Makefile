PYTHON ?= python3
BIN := .venv/bin

.PHONY: table test test-slow lint install data certificates

table: install
	@$(BIN)/stock-thresholds table

install: .venv/installed

test: .venv/installed-dev
	$(BIN)/pytest -q -n 2

test-slow: .venv/installed-dev
	$(BIN)/pytest -q -n 2 -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev]"
	@touch $@ .venv/installed

# Make the shipped table and certificates again.
CERTIFIED := 1 2 3 4 5 6 7 8 $(foreach K,2 3 4 5 6 7 8,$(K)-1) \
	$(foreach K,3 4 5 6 7 8,$(K)-2-1)
COMMA := ,

data: install
	$(RM) data/guarantees.json
	$(BIN)/stock-thresholds table --extended --jobs 2 --output data/guarantees.json

certificates: $(CERTIFIED:%=certify-%)

certify-%: install
	$(BIN)/stock-thresholds certify --switches $(subst -,$(COMMA),$*) --gap 1e-7 \
		--output data/certificates/$*.json
