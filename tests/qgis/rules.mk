QGIS_PACKAGES := qgis python3-qgis qgis-providers xvfb xauth iproute2
IN_A_DISPLAY := tests/offline xvfb-run --auto-servernum --server-args='-screen 0 1440x860x24'
QUICK_ZIP := $(BUILD)/qgis-quick/cht_search.zip
QUICK_LIBRARIES := $(QUICK_ZIP:.zip=)/libraries/linux-$(PYTHON_MACHINE)

.PHONY: test-qgis
test-qgis: all $(QUICK_ZIP) $(BUILD)/qgis-scene.cht ## test the driver and the QGIS plugin in real QGIS
	@$(NEED) $(QGIS_PACKAGES)
	$(call brief,TEST,tests/qgis) CHT_QGIS_ZIP=$(abspath $(QUICK_ZIP)) \
		$(IN_A_DISPLAY) $(PYTEST) tests/qgis

# With this build's libraries, which saves compiling them all again. test-qgis-trixie has the real ZIP.
$(QUICK_ZIP): $(QGIS_SOURCES) $(VSICHT) $(PORTABLE_MATCH)
	$(QUIET)rm -rf $(@D) && mkdir -p $(QUICK_LIBRARIES)
	$(QUIET)cp $(QGIS_SOURCES) $(@:.zip=) && cp $(VSICHT) $(PORTABLE_MATCH) $(QUICK_LIBRARIES)
	$(call brief,ZIP,$@) $(PYTHON) -m zipfile --create $@ $(@:.zip=)

# Made beforehand, since some of the tests run where there is no driver.
$(BUILD)/qgis-scene.cht: sample_data/scene.tif $(PLUGIN)
	$(QUIET)$(USE_BUILD) gdal_translate -q $< $@
