PYTHON ?= python3
CONDA ?= micromamba
BIN := .venv/bin

.PHONY: table test test-slow test-official test-lowest test-newest test-mutants lint docs install data certificates guarantee-certificates tutorial

table: install
	@$(BIN)/stock-thresholds table

install: .venv/installed

test: .venv/installed-dev
	$(BIN)/pytest -q -n 2

test-slow: .venv/installed-dev
	$(BIN)/pytest -q -n 2 -m slow

# Change each line of the verifiers in turn. A test must fail, or the change be listed as harmless.
test-mutants: .venv/installed-dev
	$(BIN)/python -m pip install -q -e ".[mutants]"
	$(RM) -r build/mutants
	$(BIN)/mutmut run --max-children 2
	$(BIN)/python tests/certificates/mutants.py

# The tests on the official cyipopt, and cyipopt_ad beside the ipopt executable.
test-official:
	$(CONDA) env create -y -q -p $(CURDIR)/build/official -f environment.yml
	build/official/bin/python -m pip install -q -e ".[dev]"
	CONDA=$(CONDA) PATH="$(CURDIR)/build/official/bin:$$PATH" pytest -q -n 2 -m "not slow"

# The tests on the lowest version of each dependency that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv --clear build/lowest
	build/lowest/bin/python -m pip install -q -e ".[dev,wheels]" \
		$$(grep -oE '[a-z-]+>=[0-9.]+' pyproject.toml | sed 's/>=/==/')
	build/lowest/bin/pytest -q -n 2

# The tests on the newest Python that conda-forge has.
test-newest:
	$(CONDA) create -y -q -p $(CURDIR)/build/newest --override-channels -c conda-forge python pip
	build/newest/bin/python --version
	build/newest/bin/python -m pip install -q -e ".[dev,wheels]"
	build/newest/bin/python -m pytest -q -n 2

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

# The manual, the tutorial and the API as one site. A warning is an error.
docs: .venv/installed-dev
	$(BIN)/sphinx-build -q -W -E --keep-going -c docs . build/site
	cp build/site/README.html build/site/index.html

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[wheels]"
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev,wheels]"
	@touch $@ .venv/installed

# Make the shipped tables and certificates again.
TO_20 := 3 4 5 6 7 8 9 10 12 15 20
TO_100 := 2 $(TO_20) 25 30 40 50 60 70 80 90 100
BOUNDED := 1 $(TO_100) $(TO_100:%=%-1) $(TO_20:%=%-2-1)
# With one vector, fixing the switches changes nothing.
FIXED := $(foreach K,3 4 5 6 7 8,$(K)-1) $(foreach K,4 5 6 7 8,$(K)-2-1)
LADDERS := $(foreach K,$(TO_20) 50,$(K)-1 $(K)-2-1)

data: install
	$(BIN)/python -c "from stock_thresholds.ceilings.shipped import write_shipped; write_shipped()"
	$(RM) data/guarantees.json
	$(BIN)/stock-thresholds table --extended --jobs 2 --output data/guarantees.json

K_OF = $(firstword $(subst -, ,$*))
M_OF = $(words $(subst -, ,$*))
ENTRY = -K $(K_OF) -m $(M_OF)

certificates: guarantee-certificates ceiling-1 $(TO_100:%=ceiling-%) \
	$(BOUNDED:%=at-most-%) $(FIXED:%=fixed-%) $(LADDERS:%=ladder-%)

guarantee-certificates: install
	$(BIN)/python -c "from stock_thresholds.tables.shipped_proofs import write_certificates; write_certificates()"

ceiling-%: install
	$(BIN)/stock-thresholds ceiling -K $* --certificate data/ceiling-certificates/$*.json

at-most-%: install
	$(BIN)/stock-thresholds ceiling $(ENTRY) \
		--certificate data/ceiling-certificates/$(K_OF)-m$(M_OF).json

fixed-%: install
	$(BIN)/stock-thresholds ceiling $(ENTRY) --fixed \
		--certificate data/ceiling-certificates/$(K_OF)-m$(M_OF)-fixed.json

ladder-%: install
	$(BIN)/stock-thresholds certify $(ENTRY) --ladder \
		--output data/ladder-certificates/$(K_OF)-m$(M_OF).json

# Run the tutorial again, and keep its outputs.
tutorial: .venv/installed-dev
	PATH="$(CURDIR)/$(BIN):$$PATH" jupyter execute --inplace --NotebookClient.record_timing=False docs/tutorial.ipynb
	$(RM) docs/proof.json
