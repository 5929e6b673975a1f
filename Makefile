PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
RUST := $(shell find rust -name '*.rs' -o -name Cargo.toml) Cargo.toml Cargo.lock

.PHONY: run test test-lowest test-newest test-arm test-wine check-targets coverage fuzz lint
.PHONY: docs pictures dist bench ratios codes clean

run: $(VENV)/built  ## The fidelity of the [[35,7]] code across mu, then the figures
	$(BIN)/qcrc simulate --interleaved 5,1,7 --p 0.03 --mu 0:1:11 --shots 1e7 --seed 1 --decoder burst
	$(BIN)/qcrc figures figures

test: $(VENV)/built $(VENV)/extra-test
	cargo test --locked -p qcrc-core
	@# Hundreds of tests start a new Python, which may be set not to keep its bytecode.
	$(BIN)/python -m compileall -q python
	$(BIN)/pytest --numprocesses 2 --dist worksteal

test-lowest: dist  ## The manual's examples, with the lowest version of each dependency
	.ci/lowest

test-newest: dist  ## The manual's examples and the process tests, on the newest Python
	.ci/newest

test-arm:  ## The Rust tests on an emulated ARM CPU
	.ci/arm

test-wine: $(BIN)/maturin  ## A Windows wheel, and the Python tests on it under Wine
	.ci/wine

check-targets:  ## Type-checks the Rust for macOS and Windows
	.ci/targets

# Coverage warns of one malformed data file: that of the process in which a test fills the disk.
coverage: $(VENV)/built $(VENV)/extra-test  ## The lines and branches of Python that no test runs
	$(BIN)/coverage erase
	$(BIN)/coverage run -m pytest --quiet --numprocesses 2
	$(BIN)/coverage combine --quiet
	$(BIN)/coverage report

FUZZ_SECONDS ?= 300
fuzz: $(VENV)/built $(VENV)/extra-fuzz  ## Needs cargo-fuzz
	for target in rows frames codes; do \
		RUSTC_BOOTSTRAP=1 cargo fuzz run $$target -- -max_total_time=$(FUZZ_SECONDS) || exit; \
	done
	$(BIN)/python fuzz/parsers.py -max_total_time=$(FUZZ_SECONDS)

lint: $(VENV)/built $(VENV)/extra-lint
	cargo fmt --all --check
	rustfmt --edition 2024 --check fuzz/*.rs
	PYO3_PYTHON=$(abspath $(BIN))/python cargo clippy --locked --all-targets -- -D warnings
	cargo clippy --manifest-path fuzz/Cargo.toml --no-default-features -- -D warnings
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest qcrc._core --mypy-config-file pyproject.toml

docs: $(VENV)/built $(VENV)/extra-docs  ## The manual and the API as a site, in site/html
	rm -rf site docs/api
	PYTHONPATH=tools $(BIN)/sphinx-build -M html docs site --quiet --fail-on-warning

pictures: $(VENV)/built $(VENV)/extra-test  ## The manual's pictures, and the notebook's outputs
	$(BIN)/python tools/pictures.py docs/pictures
	$(BIN)/python tools/threshold.py docs/pictures/threshold.png
	$(BIN)/qcrc figures target/figures
	cp target/figures/infidelity_vs_mu.png target/figures/infidelity_vs_n.png docs/pictures
	$(BIN)/python tools/getting_started.py

# Zig links against an old glibc, so that the wheel runs on RHEL 8 whatever machine builds it.
ifeq ($(shell uname -s),Linux)
PORTABLE := --zig --compatibility manylinux_2_28
endif

dist: $(BIN)/maturin  ## A source distribution, and the wheel built from it
	rm -rf dist
	$(if $(PORTABLE),$(BIN)/pip install --quiet 'ziglang==0.14.*')
	PATH="$(abspath $(BIN)):$$PATH" maturin build --release --sdist $(PORTABLE) --out dist --interpreter $(BIN)/python

bench: $(VENV)/built $(VENV)/extra-bench
	$(BIN)/pytest benches --benchmark-only

ratios: $(VENV)/built $(VENV)/extra-bench  ## The figures of docs/performance.md; TABLES picks some
	PYTHONPATH=tests $(BIN)/python benches/ratios.py $(TABLES)

codes: $(VENV)/built
	$(BIN)/python tools/best_codes.py

clean:
	rm -rf $(VENV) target dist site docs/api python/qcrc/_core.*.so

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
