# The command is the package as one executable archive.
$(BUILD)/bin/gdal_match_dask: $(wildcard gdal_plugin/dask/cht_dask/*.py) | $(SETUP)
	rm -rf $(BUILD)/dask && mkdir -p $(BUILD)/dask/cht_dask $(@D)
	cp $^ $(BUILD)/dask/cht_dask
	$(PYTHON) -m zipapp $(BUILD)/dask --main cht_dask.main:main --python $(PYTHON) --output $@
	chmod 755 $@
