# Needs only Python 3.15 or newer. Run another campaign with: make run CAMPAIGN=my.yaml OUT=folder
PYTHON ?= python3
OUT ?= out
CORES ?= all
SHARED ?= $(or $(GDVFLOW_SHARED),../shared)
BIN := .venv/bin
# Idle BLAS threads spin, and would take the cores of the other test processes.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile
# Each of the workflow's short jobs would compile the library again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run bench bench-cluster bench-scale bench-year bench-accuracy bench-benefit test test-long test-deployment containers lint format pins schema models

run: .venv/run.installed
	$(BIN)/gdvflow run $(if $(CAMPAIGN),"$(CAMPAIGN)") --directory "$(OUT)" --cores $(CORES)

test: .venv/dev.installed
	$(PYTEST) -m "not long and not deployment"

test-long: .venv/dev.installed
	$(PYTEST) -m long

# Needs root, conda, micromamba, Apptainer and Slurm; .ci/run installs them.
test-deployment: .venv/dev.installed
	$(PYTEST) -m deployment --durations 6

containers: .venv/run.installed
	$(BIN)/gdvflow containers

bench: .venv/dev.installed
	$(BIN)/python benchmarks/speed.py

# Needs root and Slurm's programs.
bench-cluster: .venv/dev.installed
	$(BIN)/python benchmarks/cluster.py

bench-scale: .venv/dev.installed
	$(BIN)/python benchmarks/planning.py
	$(BIN)/python benchmarks/scale.py

bench-year: .venv/dev.installed
	$(BIN)/python benchmarks/year.py

# Solves the normal points of the finished run in OUT again.
bench-accuracy: .venv/dev.installed
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/accuracy.py "$(OUT)"

# Needs rnx2rtkp. MORE has the observations in 2020-303/ and 2026-153/.
bench-benefit: .venv/dev.installed
	$(if $(MORE),,$(error Set MORE to the directory that has 2020-303/ and 2026-153/))
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/user_benefit.py "$(SHARED)/data" "$(MORE)" build/benefit

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile rules
	$(BIN)/snakemake --lint --directory .venv/lint

format: .venv/dev.installed
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
	$(BIN)/snakefmt Snakefile rules

pins: .venv/dev.installed
	$(BIN)/python tools/pin.py $(PIN_OPTIONS)

schema: .venv/dev.installed
	$(BIN)/python tools/schema.py

# The shipped models. RUN is a finished run of igs-2020; without it, that campaign runs first.
models: .venv/run.installed
	$(if $(RUN),,$(BIN)/gdvflow run "$(SHARED)/campaigns/igs-2020.yaml" --directory build/igs-2020 --cores $(CORES))
	$(BIN)/python tools/build_models.py "$(or $(RUN),build/igs-2020)" "$(SHARED)/data/metadata/igs_satellite_metadata_2448.snx"

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("gdvflow needs Python 3.15 or newer" if sys.version_info < (3, 15) else 0)'
	$(PYTHON) -m venv .venv

# The oracle of the tide test has no wheel for Python 3.15, so it gets its own environment. Needs micromamba.
.venv/pysolid/installed: requirements/pysolid.txt | $(BIN)/python
	micromamba create --quiet --yes --prefix "$(CURDIR)/$(@D)" --override-channels --channel conda-forge python=3.14 pip
	$(@D)/bin/python -m pip install --quiet --requirement $<
	touch $@

.venv/%.installed: requirements/%.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --requirement $<
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@
