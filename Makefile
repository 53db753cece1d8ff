PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
EDITABLE := $(INSTALL) --no-compile --config-settings editable_mode=strict --editable
SOURCE := cli dashboard report workflows evaluate optimize sim fitting data

# A strict editable install links file by file, so it is redone whenever the set of files changes.
FILES := $(shell find $(SOURCE) -type f -not -path '*/__pycache__/*' | sort | cksum | cut -d' ' -f1)

.PHONY: run app test lint docs bench clean
.PRECIOUS: .venv/installed-$(FILES)-%

run: .venv/installed-$(FILES)-run
	$(BIN)/careops demo

app: .venv/installed-$(FILES)-run
	$(BIN)/careops app

test: lint
	$(BIN)/python -m pytest --numprocesses auto --dist worksteal

lint: .venv/installed-$(FILES)-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy $(addprefix --package careops.,$(SOURCE))
	$(BIN)/lint-imports
	$(BIN)/mkdocs build --strict

docs: .venv/installed-$(FILES)-test
	$(BIN)/mkdocs serve

bench: .venv/installed-$(FILES)-bench
	$(BIN)/python -m benchmarks $(ONLY)

clean:
	rm -rf .venv build *.egg-info careops-demo

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "careops needs Python 3.11 or later. Try: make PYTHON=python3.13"; exit 1; }
	$(PYTHON) -m venv .venv

# The pip of older Pythons takes twice as long to install, and any pip compiles on one core only.
.venv/installed-$(FILES)-%: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing careops into .venv. The first time takes a few minutes."
	$(INSTALL) pip
	$(EDITABLE) '.$(if $(filter run,$*),,[$*])'
	@$(BIN)/python -m compileall -qq -j0 build/__editable__.* .venv/lib || true
	@find .venv -maxdepth 1 -name 'installed-*' -not -name 'installed-$(FILES)-*' -delete
	@touch .venv/installed-$(FILES)-run $@
