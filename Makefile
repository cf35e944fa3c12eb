# Each target sets up what it needs in .venv. It takes only one of these Pythons, which Ray supports.

PYTHONS := 3.14 3.13 3.12 3.11
PYTHON ?= $(shell for name in python3 $(addprefix python,$(PYTHONS)) python; do \
	$$name -c 'import sys; sys.exit("%d.%d" % sys.version_info[:2] not in sys.argv)' $(PYTHONS) \
	2>/dev/null && echo $$name && break; done)
VENV ?= .venv
BIN := $(VENV)/bin
PACKAGE = -c constraints.txt -e '.[$*]'

.PHONY: demo test lint docs reference figures dist

demo: $(VENV)/with-exact
	$(BIN)/flowfront tune studies/demo.yaml --store results

# Many tests wait for Ray or a store, so three workers pay even on two cores.
test: $(VENV)/with-test
	$(BIN)/pytest -n 3 --dist loadfile $(ARGS)

lint: $(VENV)/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a site that works offline. Any warning, such as a broken link, is an error.
docs: $(VENV)/with-docs
	$(BIN)/sphinx-build -q -E -W --keep-going -c docs/tools docs site
	@echo "Open site/index.html in a browser."

# The files under docs/ that are made from declarations in the source.
reference: $(VENV)/with-docs
	$(BIN)/python docs/tools/generate.py

# The pictures of the manual, drawn by the pages that show them.
figures: $(VENV)/with-test
	$(BIN)/python docs/tools/figures.py

# What `ray up cluster.yaml` installs on the nodes: this checkout, as it is now.
dist: $(VENV)/with-exact
	rm -f flowfront-dist/*.whl
	$(BIN)/pip wheel -q --no-deps --wheel-dir flowfront-dist .
	cp constraints.txt flowfront-dist/

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "Python 3.11 to 3.14 is needed, and none is on the PATH. Get one," \
	"as by 'conda create -n flowfront python=3.13', or name it: make PYTHON=/its/path" >&2; exit 2; }
	$(PYTHON) -m venv $(VENV)

# uv installs in seconds. It does not read pip's settings, so pip takes over where it fails.
# Bytecode is made here because many images forbid it later, and each process would then compile
# Ray, numba and pandas anew.
$(VENV)/with-%: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing .[$*] into $(VENV)" >&2
	@$(BIN)/pip install -qq uv \
	&& $(BIN)/uv pip install -q --python $(BIN)/python --compile-bytecode $(PACKAGE) \
	|| $(BIN)/pip install -q $(PACKAGE)
	@$(BIN)/python -m compileall -q platform solvers tuning
	@touch $@
