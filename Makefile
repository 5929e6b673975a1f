PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
RUST := $(shell find rust -name '*.rs' -o -name Cargo.toml) Cargo.toml Cargo.lock

.PHONY: run test lint dist bench ratios codes clean

run: $(VENV)/built  ## The fidelity of the [[35,7]] code across mu, then the figures
	$(BIN)/qcrc simulate --interleaved 5,1,7 --p 0.03 --mu 0:1:11 --shots 1e7 --seed 1
	$(BIN)/qcrc figures figures

test: $(VENV)/built $(VENV)/extra-test
	cargo test --locked -p qcrc-core
	$(BIN)/pytest --numprocesses 2

lint: $(VENV)/built $(VENV)/extra-lint
	cargo fmt --all --check
	rustfmt --edition 2024 --check fuzz/kernels.rs
	PYO3_PYTHON=$(abspath $(BIN))/python cargo clippy --locked --all-targets -- -D warnings
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest qcrc._core --mypy-config-file pyproject.toml

dist: $(BIN)/maturin  ## A source distribution, and the wheel built from it
	rm -rf dist
	$(BIN)/maturin build --release --sdist --out dist --interpreter $(BIN)/python

bench: $(VENV)/built $(VENV)/extra-bench
	$(BIN)/pytest benches --benchmark-only

ratios: $(VENV)/built $(VENV)/extra-bench  ## Every figure in docs/performance.md
	PYTHONPATH=tests $(BIN)/python benches/ratios.py

codes: $(VENV)/built
	$(BIN)/python docs/best_codes.py

clean:
	rm -rf $(VENV) target dist python/qcrc/_core.*.so

# Installs are not isolated, and sinter comes as source: it needs a setuptools that builds wheels.
$(BIN)/maturin:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet 'maturin>=1.9.4,<2' 'setuptools>=70.1'

INSTALL = PATH="$(abspath $(BIN)):$$PATH" $(BIN)/pip install --quiet --no-build-isolation --editable

$(VENV)/built: $(RUST) pyproject.toml | $(BIN)/maturin
	@echo "Building qcrc; the first build takes a minute or two."
	$(INSTALL) '.[plot]'
	touch $@

$(VENV)/extra-%: pyproject.toml | $(VENV)/built
	$(INSTALL) '.[$*]'
	touch $@
