# Tests under the GDAL and QGIS of other Debian suites.

.PHONY: test-trixie test-sid test-vsicht-everywhere test-qgis-trixie

test-trixie: ## build and run the GDAL tests in a Debian trixie root (needs root or sudo)
test-sid: ## the same in Debian unstable, which has the newest GDAL

test-trixie test-sid: test-%:
	tests/distros/in-root.sh $* make setup test-gdal PYTEST_FLAGS='$(PYTEST_FLAGS)'

# These compile nothing in the roots: what was built here is what runs there.
ROOT_PACKAGES := gdal-bin python3-gdal python3-numpy python3-pytest
SHIPPED := $(QGIS_LIBRARIES)/linux-$(PYTHON_MACHINE)

test-vsicht-everywhere: ## test the shipped /vsicht/ and gdal_match here and in three other Debians
test-vsicht-everywhere: $(SHIPPED) vsicht-cases
	$(QUIET)$(call vsicht_tests,$(CURDIR),$(SHIPPED),$(SHIPPED))
	$(QUIET)for suite in bullseye trixie sid; do \
		tests/distros/in-root.sh $$suite $(NEED) $(ROOT_PACKAGES) && \
		tests/distros/in-root.sh $$suite gdalinfo --version && \
		tests/distros/in-root.sh $$suite $(call vsicht_tests,/src,$(SHIPPED),$(SHIPPED)) || exit; \
	done

test-qgis-trixie: qgis-plugin $(BUILD)/qgis-scene.cht ## test the same ZIP in trixie's QGIS, with no driver
	$(QUIET)tests/distros/in-root.sh trixie $(NEED) $(ROOT_PACKAGES) $(QGIS_PACKAGES)
	$(QUIET)tests/distros/in-root.sh trixie env CHT_BUILD=/src/$(BUILD) $(IN_A_DISPLAY) \
		$(PYTHON) -B -m pytest -q -p no:cacheprovider $(PYTEST_FLAGS) tests/qgis/test_zip_alone.py
