.PHONY: test-python test-wheel

test-python: all python-package ## test the Python package beside GDAL, and install it from git
	@$(NEED) git iproute2 python3-aiohttp python3-dask python3-fsspec python3-pip \
		python3-rioxarray python3-venv python3-xarray
	tests/offline $(PYTEST) tests/python --ignore tests/python/test_wheel.py

test-wheel: all wheel ## test the wheel, here and in the oldest Debian (needs root or sudo)
	@$(NEED) binutils python3-pip python3-venv
	WHEEL_SUITE=$(WHEEL_SUITE) $(PYTEST) tests/python/test_wheel.py
