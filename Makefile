PYTHON ?= python3
VENV ?= .venv

.PHONY: run serve test wheel

run: $(VENV)/installed
	$(VENV)/bin/gpusolve run examples/jd1000.json --device 0 --time-limit 10 --out plan.json --report plan.html

serve: $(VENV)/installed-server
	$(VENV)/bin/gpusolve serve --browse $(OPTIONS)

test: $(VENV)/installed-test
	$(VENV)/bin/python -m tests.compiling
	$(VENV)/bin/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal --durations 20

wheel: $(VENV)/installed
	rm -rf build/shipped
	$(VENV)/bin/python -m gpusolve_kernels.devices.shipping build/shipped
	GPUSOLVE_SHIPPED=build/shipped $(VENV)/bin/python -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist .

$(VENV)/bin/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed-server: EXTRAS = [server,maps]
$(VENV)/installed-test: EXTRAS = [test,cluster,server,maps]

$(VENV)/installed $(VENV)/installed-server $(VENV)/installed-test: pyproject.toml | $(VENV)/bin/python
	$(VENV)/bin/python -m pip install --quiet --disable-pip-version-check --editable ".$(EXTRAS)"
	touch $@
