PYTHON ?= python3
BIN := .venv/bin
# The tests start many processes: each would compile the package anew, and let idle BLAS threads spin.
PYTEST := PYTHONDONTWRITEBYTECODE= OPENBLAS_THREAD_TIMEOUT=4 \
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

.PHONY: setup demo test test-slow lint accuracy bench lock docs

setup: .venv/installed

.venv/installed: pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Wattshed needs Python 3.11 or newer: run make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -r requirements.lock -e . \
		|| $(BIN)/python -m pip install --quiet -r requirements.lock -e .  # uv does not read pip's proxy and index settings
	touch $@

demo: setup
	$(BIN)/wattshed demo demo

test: setup
	$(PYTEST)

test-slow: setup
	$(PYTEST) -m slow

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/types && mkdir -p build/types/wattshed
	cd build/types/wattshed && ln -s ../../../api/[a-z]* ../../../api/__init__.py $(addprefix ../../../,cli flows etl exporters models sql schema) .
	$(BIN)/mypy
	PYTHONPATH=build/types $(BIN)/lint-imports

accuracy: setup
	PYTHONPATH=benchmarks $(BIN)/python -m accuracy

bench: setup
	$(BIN)/python benchmarks/speed.py

lock:
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate \
		pyproject.toml -o requirements.lock

docs: setup
	$(BIN)/python -m wattshed.schema.tables.dictionary > docs/tables.md
	$(BIN)/python -m wattshed.schema.study.manual > docs/study-keys.md
	$(BIN)/python -m wattshed.schema.notice_manual > docs/notices.md
	$(BIN)/python -m wattshed.schema.study.catalogue_manual > docs/catalogue.md
	PYTHONPATH=tests $(BIN)/python -m support.stage_picture
