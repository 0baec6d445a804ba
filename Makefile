# Every target sets up the environment that it needs, in .venv.

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
SPREXP := $(BIN)/sprexp
RUN := $(SPREXP) run $(if $(TRIALS),--trials $(TRIALS)) $(if $(JOBS),--jobs $(JOBS))

PAPER := exp1 exp2 exp3 twf
BEYOND := scaling plugin_gap robust initializers tuning solvers convergence design_transfer \
	phase_transition noise sensing fourier picture

.PHONY: help install reproduce-paper experiments publish test lint wheel-test bench bench-methods bench-models

help:
	@echo "make reproduce-paper   the paper's experiments, figures and check (TRIALS=20 for a first look)"
	@echo "make experiments       the other bundled experiments (over an hour on two cores)"
	@echo "make publish           run both, and refresh results/published/"
	@echo "make install           just the environment; then: source $(BIN)/activate"
	@echo "make test, make lint, make wheel-test"
	@echo "make bench             speed against a plain NumPy script"
	@echo "make bench-methods     recovery rates, and the accuracy of the prediction"
	@echo "make bench-models      recovery from masks, Fourier data and faulty laboratory data"

$(VENV)/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "sprexp needs Python 3.11 or later: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@

install: $(VENV)/.installed

reproduce-paper: install
	$(RUN) $(PAPER:%=configs/%.yaml)
	$(SPREXP) plot results/
	$(SPREXP) check results/

experiments: install
	$(RUN) $(BEYOND:%=configs/%.yaml)
	$(SPREXP) plot results/

publish: reproduce-paper experiments
	$(BIN)/python scripts/publish.py $(PAPER) $(BEYOND)

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-test:
	$(PYTHON) scripts/try_install.py

bench: install
	$(BIN)/python benchmarks/speed.py

bench-methods: install
	$(BIN)/python benchmarks/methods.py
	$(BIN)/python benchmarks/prediction.py

bench-models: install
	$(BIN)/python benchmarks/structured.py
	$(BIN)/python benchmarks/laboratory.py cases --first 50000
	$(BIN)/python benchmarks/laboratory.py chance --first 40000
