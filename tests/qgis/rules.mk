QGIS_PACKAGES := qgis python3-qgis qgis-providers xvfb xauth iproute2
IN_A_DISPLAY := tests/offline xvfb-run --auto-servernum --server-args='-screen 0 1440x860x24'

.PHONY: test-qgis
test-qgis: all qgis-plugin $(BUILD)/qgis-scene.cht ## test the driver and the QGIS plugin in real QGIS
	@$(NEED) $(QGIS_PACKAGES)
	$(call brief,TEST,tests/qgis) $(IN_A_DISPLAY) $(PYTEST) tests/qgis

# Made beforehand, since some of the tests run where there is no driver.
$(BUILD)/qgis-scene.cht: sample_data/scene.tif $(PLUGIN)
	$(QUIET)$(USE_BUILD) gdal_translate -q $< $@
