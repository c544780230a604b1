PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(shell find haplo_mineo -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi' -o -name '*.h')

.PHONY: demo test test-workflows lint setup

demo: setup
	$(BIN)/haplo-mineo call data/simulated.fasta --populations data/simulated_populations.tsv -o demo/simulated --force
	$(BIN)/haplo-mineo call data/1000g_excerpt.vcf --window 32 -o demo/1000g --force
	$(BIN)/haplo-mineo impute data/1000g_excerpt.vcf -o demo/1000g_filled.vcf.gz --force
	@echo "Open demo/simulated/report.html in a browser."

test: .venv/dev.installed
	$(BIN)/pytest -q

test-workflows: .venv/dev.installed
	workflows/run-tests

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

setup: .venv/product.installed

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/product.installed: pyproject.toml setup.py $(KERNELS) | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/dev.installed: pyproject.toml setup.py $(KERNELS) | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/product.installed
