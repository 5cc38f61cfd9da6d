PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
LOWEST := build/lowest
USER_EXTRAS = $(shell $(PYTHON) -c "import tomllib; \
	extras = tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']; \
	print(*(f'--extra={name}' for name in extras if name not in ('dev', 'docs')))")

.PHONY: demo test test-quick test-deep test-lowest mutants proofs docs lint

demo: .venv/.installed
	$(BIN)/rartheory check --scenario 2D
	$(BIN)/rartheory solve --data examples/data/data.csv --intercept --standardize \
		--retention tuned --tuning ebic

test: .venv/.installed-dev
	$(BIN)/pytest --numprocesses auto --dist loadfile

test-quick: .venv/.installed-dev
	$(BIN)/pytest --numprocesses auto --dist loadfile -m "not slow"

test-deep: .venv/.installed-dev
	HYPOTHESIS_PROFILE=deep $(BIN)/pytest --numprocesses auto --dist loadfile

# What pyproject.toml asks of users is at its lower bound, and all else is as new as that allows.
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct --no-deps \
		--only-binary :all: $(USER_EXTRAS) --output-file $(LOWEST)/bounds.txt pyproject.toml
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --constraint $(LOWEST)/bounds.txt \
		--editable ".[dev]"
	$(LOWEST)/bin/pytest --numprocesses auto --dist loadfile

mutants: .venv/.installed-dev
	$(BIN)/python -m mutation.wrong_products

# It needs Coq and MathComp, and no Python package.
proofs:
	$(PYTHON) -m proofs_checks.coq.build

docs: .venv/.installed-dev
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --quiet docs build/site

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[dev]"
	touch $@ .venv/.installed
