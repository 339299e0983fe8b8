# VSICHT_RASTERS names further rasters, to convert and compare.
VSICHT_CASES := $(BUILD)/vsicht-cases
# Runs the tests under whichever GDAL is at hand. The checkout is at $1, and within it the library
# is in the folder $2 and the portable gdal_match in $3.
vsicht_tests = env GDAL_DRIVER_PATH=disable PYTHONDONTWRITEBYTECODE=1 \
	$(foreach pair,CHT_VSICHT=$2/gdal_vsicht.so CHT_MATCH=$3/gdal_match CHT_CASES=$(VSICHT_CASES),$\
	$(subst =,=$(if $(filter /%,$(BUILD)),,$1/),$(pair))) \
	$(PYTHON) -m pytest -q -p no:cacheprovider $(PYTEST_FLAGS) tests/vsicht

.PHONY: test-vsicht vsicht-cases
test: test-vsicht
test-vsicht: ## test /vsicht/ and the portable gdal_match against the driver
test-vsicht: $(VSICHT) $(PORTABLE_MATCH) vsicht-cases
	$(call brief,TEST,tests/vsicht) $(call vsicht_tests,$(CURDIR),$(BUILD)/lib,$(BUILD)/portable)

vsicht-cases: $(PLUGIN) ## write the files that test-vsicht reads
	$(QUIET)rm -rf $(VSICHT_CASES) && mkdir -p $(VSICHT_CASES)
	$(QUIET)$(USE_BUILD) $(PYTHON) tests/vsicht/cases.py $(VSICHT_CASES) $(VSICHT_RASTERS)
