# VSICHT_RASTERS names further rasters, to convert and compare.
VSICHT_CASES := $(BUILD)/vsicht-cases
# The tests, of the library $1, under whichever GDAL runs this command.
vsicht_tests = env GDAL_DRIVER_PATH=disable PYTHONDONTWRITEBYTECODE=1 CHT_VSICHT=$2/$1 \
	CHT_CASES=$2/$(VSICHT_CASES) $(PYTHON) -m pytest -q -p no:cacheprovider $(PYTEST_FLAGS) \
	tests/vsicht

.PHONY: test-vsicht vsicht-cases
test: test-vsicht
test-vsicht: $(VSICHT) vsicht-cases ## test /vsicht/ against the driver
	$(call brief,TEST,tests/vsicht) $(call vsicht_tests,$(VSICHT),$(CURDIR))

vsicht-cases: $(PLUGIN) ## write the files that test-vsicht reads
	$(QUIET)rm -rf $(VSICHT_CASES) && mkdir -p $(VSICHT_CASES)
	$(QUIET)$(USE_BUILD) $(PYTHON) tests/vsicht/cases.py $(VSICHT_CASES) $(VSICHT_RASTERS)
