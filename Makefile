PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
PAPERS := standby lease repair-limit redundancy lattice

.PHONY: demo test lint results networks bench

demo: .venv/installed-base
	@mkdir -p demo
	@set -e; cd demo; for name in $(PAPERS); do \
		[ -f $$name.toml ] || "$(BIN)/maintopt" example $$name > /dev/null; \
		printf '\n=== %s ===\n' $$name; \
		"$(BIN)/maintopt" solve $$name.toml --report $$name.html; \
	done
	@printf '\nThe studies and their reports are in demo/: %s\n' "$(PAPERS:%=demo/%.html)"
	@echo "For the maintopt command itself, run: source .venv/bin/activate"

test: .venv/installed-dev
	"$(BIN)/pytest" --numprocesses 2 --dist worksteal

lint: .venv/installed-dev
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"

results: .venv/installed-dev
	set -e; for page in papers solvers simulation hard_intervals own_simulator plant trees fitting plans campaigns; do "$(BIN)/python" -m results.scripts.$$page; done

networks: .venv/installed-dev
	"$(BIN)/python" -m results.scripts.networks "$(DATA)"

bench: .venv/installed-bench
	"$(BIN)/python" -m results.scripts.bench

.venv/bin/python:
	$(PYTHON) -m venv .venv

.venv/installed-base: pyproject.toml | .venv/bin/python
	"$(BIN)/python" -m pip install --quiet --editable .
	@touch $@

.venv/installed-%: pyproject.toml | .venv/bin/python
	"$(BIN)/python" -m pip install --quiet --editable ".[$*]"
	@touch $@
