# Each target sets up the virtual environment that it needs.
PYTHON ?= python3
VENV ?= .venv
BOARDS ?= aa full
BIN := $(VENV)/bin
PYTEST := $(BIN)/python -m pytest
PYTEST_ON_ALL_CORES := $(PYTEST) -n auto --dist worksteal -p no:benchmark
AS_ROOT := $(if $(filter 0,$(shell id -u)),,sudo)

.PHONY: app demo test browser lint hardware fab layout picture kicad slow catalogue chip bench peers

demo: $(VENV)/has-product
	rm -rf build/demo && mkdir -p build/demo
	$(BIN)/nickelbench run capacity --cell "HRM 15/51" --capacity 2000mAh --emulate --out build/demo/capacity.nbrun

app: $(VENV)/has-app
	@$(BIN)/nickelbench app

test: lint
	$(PYTEST_ON_ALL_CORES)

# It drives the Chromium that is on PATH.
browser: $(VENV)/has-dev $(VENV)/has-browser
	$(PYTEST_ON_ALL_CORES) -m browser tests/app

lint: $(VENV)/has-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/lint-imports --no-cache

hardware: kicad $(VENV)/has-dev $(VENV)/has-hardware
	@command -v ngspice >/dev/null || { $(AS_ROOT) apt-get update -qq && $(AS_ROOT) apt-get install -y -qq ngspice; }
	$(BIN)/python -m hardware.pcb check
	$(BIN)/python -m hardware
	$(PYTEST) -m hardware tests/hardware

fab: kicad $(VENV)/has-hardware
	$(BIN)/python -m hardware.pcb fab

# Overwrites the projects in hardware/kicad. Only the system's Python has KiCad's module.
layout: kicad $(VENV)/has-hardware
	@command -v g++ >/dev/null || $(AS_ROOT) apt-get install -y -qq g++
	set -e; for board in $(BOARDS); do \
		$(BIN)/python -m hardware.pcb draw $$board; \
		PYTHONPATH=firmware:protocol /usr/bin/python3 -m tools.layout $$board; \
		$(BIN)/python -m hardware.pcb copper $$board; \
	done

# The parts' bodies are in the package kicad-packages3d.
picture: kicad
	kicad-cli pcb render --perspective --rotate '338,0,0' --zoom 1.4 --width 1600 --height 900 \
		--background transparent --output docs/images/aa-board.png hardware/kicad/aa/aa.kicad_pcb

kicad:
	@kicad-cli version 2>/dev/null | grep -q '^9\.' && test -d "$${KICAD9_SYMBOL_DIR:-/usr/share/kicad/symbols}" \
		&& test -d "$${KICAD9_FOOTPRINT_DIR:-/usr/share/kicad/footprints}" || $(AS_ROOT) sh tools/install-kicad.sh

slow catalogue: $(VENV)/has-dev
	$(PYTEST_ON_ALL_CORES) -m $@

chip: $(VENV)/has-dev $(VENV)/has-chip
	$(PYTEST) -m chip -s tests/chip

bench: $(VENV)/has-dev $(VENV)/has-bench $(VENV)/has-browser
	$(PYTEST) -m bench -s tests/benchmarks

# The BDF validator brings 500 MB of its own, so it is kept apart.
peers: $(VENV)/has-dev
	test -x $(VENV)-bdf/bin/bdf || { $(PYTHON) -m venv $(VENV)-bdf && $(VENV)-bdf/bin/pip install --quiet batterydf; }
	$(BIN)/pip install --quiet labmcp-keithley-smu==0.1.2
	BDF_VALIDATOR=$(abspath $(VENV)-bdf/bin/bdf) $(PYTEST) -m peer

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

# No extra, and no bytecode ahead of its use: all that running needs.
$(VENV)/has-product: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	@touch $@

.PRECIOUS: $(VENV)/has-%
$(VENV)/has-%: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@
