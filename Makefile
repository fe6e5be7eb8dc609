PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
# Installing also compiles the translations, so it is repeated when they change.
INSTALLED := .venv/.installed

.PHONY: install run test quick pins test-postgresql format lint bench crash messages

install: $(INSTALLED)
	@sh scripts/system-packages pdf

$(INSTALLED): pyproject.toml constraints.txt $(wildcard opcom_portal/locale/*/LC_MESSAGES/*.po)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	touch $@

run: install
	exec $(BIN)/opcom-portal demo --port $(PORT)

test: install
	@sh scripts/system-packages browser
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

quick: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4 -m "not database and not browser and not slow"

pins: install
	OPCOM_REWRITE_PINS=1 $(BIN)/pytest --quiet -m pins

test-postgresql: install
	DATABASE_URL="$${CI_DATABASE_URL:-postgres://postgres@127.0.0.1/postgres}" \
	    $(BIN)/pytest --numprocesses 2 --create-db -m "database and not browser and not demo and not sqlite_only"

format: install
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format --quiet .
	$(BIN)/djlint templates --reformat --quiet || true # it exits 1 when it has changed a file

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djlint templates --lint --check --quiet
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m django makemigrations --check --dry-run --settings tests.settings

bench: install
	OPCOM_OUTSIDE_DATA="$${OPCOM_OUTSIDE_DATA:-../shared/outside}" $(BIN)/python -m tests.bench

crash: install
	$(BIN)/python -m tests.crash

messages: install
	$(BIN)/python -m tests.support.messages
