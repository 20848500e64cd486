# The targets set themselves up in .venv and .servers, with no root. Another Python: make demo PYTHON=python3.12
PYTHON ?= python3
BIN := .venv/bin
export HELIOGATE_SERVERS ?= $(CURDIR)/.servers
# The tests start hundreds of processes, and each would compile its modules anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: bench check demo lint test test-arm test-lowest test-newest test-oracles test-systemd test-workbooks
.NOTPARALLEL:

demo: .venv/has-runtime
	$(BIN)/heliogate demo $(ARGS)

lint: .venv/has-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The tests that need no server and no field data, with fewer examples of each property.
check: lint
	$(BIN)/python -m pytest -n auto --dist worksteal -m 'not server and not field' --hypothesis-profile quick $(ARGS)

test: lint
	$(BIN)/python -m pytest -n 4 --dist worksteal $(ARGS)

# These need a large program or root, so they are not part of `make test`.
test-workbooks: .venv/has-tests
	$(BIN)/python -m pytest -n 2 tests/outside/workbooks.py

test-oracles: .venv/has-tests
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[oracles]'
	$(BIN)/python -m pytest tests/outside/oracles.py

test-systemd:
	sh tests/outside/systemd.sh

test-arm: .venv/has-runtime
	sh tests/outside/arm.sh

test-lowest test-newest:
	PYTHON=$(PYTHON) sh tests/outside/versions.sh $(@:test-%=%)

# The figures of docs/reference/cost.md. One part: make bench PARTS=importing
PARTS ?= importing working running bridging outage chaos
bench: .venv/has-tests
	set -e; for part in $(PARTS); do $(BIN)/python -m benchmarks.$$part; done

.venv/has-runtime: pyproject.toml deploy/build_hook.py | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/has-tests: pyproject.toml deploy/build_hook.py | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable '.[test]'
	@touch $@ .venv/has-runtime

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
	  echo "heliogate needs Python 3.11 or later, which '$(PYTHON)' is not. Name one: make PYTHON=python3.12" >&2; exit 1; }
	@$(PYTHON) -c 'import ensurepip, venv' 2>/dev/null || { \
	  echo "'$(PYTHON)' can't make a virtual environment: it lacks ensurepip." >&2; \
	  echo "On Debian, Ubuntu or Raspberry Pi OS: sudo apt install python3-venv. Or name another: make PYTHON=..." >&2; exit 1; }
	$(PYTHON) -m venv .venv
