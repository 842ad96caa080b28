BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)
RANKS ?= $(shell [ "$$(getconf _NPROCESSORS_ONLN)" -ge 2 ] && echo 2 || echo 1)

.PHONY: env demo test test-long lint bench images lock

env: .venv/.ready

# Naming another stack than the one that is there also rebuilds it.
ifneq ($(filter-out $(shell cat .venv/.stack 2>/dev/null),$(ISWEC_STACK)),)
.PHONY: .venv/.ready
endif
.venv/.ready: pyproject.toml scripts/make_env.sh $(wildcard requirements/*.txt)
	@sh scripts/make_env.sh

demo: env
	env mpirun -n $(RANKS) $(BIN)/python demos/iswec2d.py

# The tests start hundreds of processes, which must not each compile the source.
test: env
	$(BIN)/python -m compileall -q iswec_fem forms/iswec_forms benchmarks
	$(BIN)/pytest -n $(RANKS) --dist worksteal -m "not long"

test-long: env
	$(BIN)/pytest -n $(RANKS) --dist worksteal -m long

lint: env
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: env
	$(BIN)/python -m benchmarks.speed

images:
	@sh scripts/make_images.sh

# NumPy is left to the stack that supplies DOLFINx.
lock:
	uv pip compile pyproject.toml --extra dev --python-version 3.12 --no-strip-markers --no-header --no-annotate -q \
		--no-emit-package numpy -o requirements/tools.txt
	uv pip compile pyproject.toml --extra solver --python-version 3.12 --no-strip-markers --no-header --no-annotate -q -c requirements/tools.txt \
		| grep -vxFf requirements/tools.txt > requirements/solver.txt
