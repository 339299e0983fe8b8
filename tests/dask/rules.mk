.PHONY: test-dask
test-dask: all ## test gdal_match_dask against a real scheduler and workers
	@$(NEED) python3-distributed iproute2
	tests/offline $(PYTEST) tests/dask
