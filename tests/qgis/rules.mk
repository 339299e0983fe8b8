.PHONY: test-qgis
test-qgis: all qgis-plugin ## test the driver and the QGIS plugin in real QGIS
	@$(NEED) qgis python3-qgis qgis-providers xvfb xauth iproute2
	$(call brief,TEST,tests/qgis) tests/offline \
		xvfb-run --auto-servernum --server-args='-screen 0 1440x860x24' $(PYTEST) tests/qgis
