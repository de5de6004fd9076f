# Every target sets up its own environment in .venv. Pass options with ARGS="...".
PYTHON ?= python3
BIN := .venv/bin
# Only the two targets that check or format the scripts need Node.
BIOME := npx --yes @biomejs/biome@2.6.11

.PHONY: run test lint format docs benchmark

run: .venv/run.stamp
	$(BIN)/python app.py $(ARGS)

test: .venv/test.stamp
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile $(ARGS)

lint: .venv/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIOME) ci --error-on-warnings

format: .venv/test.stamp
	$(BIN)/ruff format .
	$(BIOME) check --write

# Any warning fails the build, and a broken link or anchor is one.
docs: .venv/docs.stamp
	$(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning docs docs/_build $(ARGS)

benchmark: .venv/benchmark.stamp
	$(BIN)/python -m benchmarks.$(NAME) $(ARGS)

.venv/run.stamp: requirements.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	touch $@

# pip reads the dependency groups of pyproject.toml from version 25.1 on.
.venv/%.stamp: .venv/run.stamp pyproject.toml
	$(BIN)/python -m pip install --quiet "pip>=25.1"
	$(BIN)/python -m pip install --quiet --group $*
	touch $@
