# The command is the package as one executable archive.
$(BUILD)/bin/gdal_match_dask: $(wildcard integrations/dask/cht_dask/*.py) | $(SETUP)
	$(QUIET)rm -rf $(BUILD)/dask && mkdir -p $(BUILD)/dask/cht_dask $(@D)
	$(QUIET)cp $^ $(BUILD)/dask/cht_dask
	$(call brief,ZIP,$@) $(PYTHON) -m zipapp $(BUILD)/dask --main cht_dask.main:main \
		--python $(PYTHON) --output $@
	$(QUIET)chmod 755 $@
