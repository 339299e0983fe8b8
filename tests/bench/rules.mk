# BENCH_DATA names a folder of rasters; without it they are generated. For BENCH_FLAGS, see
# `bench.py --help`.
BENCH = $(USE_BUILD) PYTHONPATH=$(abspath $(BUILD))/python $(PYTHON) tests/bench/bench.py \
	--output $(BUILD)/bench $(if $(BENCH_DATA),--data "$(BENCH_DATA)") $(BENCH_FLAGS)

.PHONY: bench bench-windows bench-vsicht bench-large bench-docs bench-tools test-bench recall

bench-tools: all python-package
	@$(NEED) python3-opencv python3-matplotlib time libjxl-tools

bench: bench-tools ## measure size and speed beside GeoTIFF, JPEG 2000, JPEG XL and OpenCV
	$(BENCH) rasters scene small-windows archive remote windows vsicht

bench-windows: bench-tools ## measure only the Python package's random windows, beside rasterio
	$(BENCH) windows

bench-vsicht: bench-tools ## measure only /vsicht/, beside the driver
	$(BENCH) vsicht

bench-large: bench-tools ## measure time and memory at 1.2 Gpixel
	$(BENCH) large

.PHONY: bench-planner
bench-planner: bench-tools ## time the planner's choices beside -plan decode
	$(USE_BUILD) $(PYTHON) tests/bench/planner.py $(UTILITY) $(if $(BENCH_DATA),--data "$(BENCH_DATA)")

bench-docs: ## copy the last measurements into the README and docs/
	$(PYTHON) -B tests/bench/publish.py $(BUILD)/bench

# Its timings mean nothing.
test-bench: bench-tools ## check that the benchmarks run, and find what they look for
	$(BENCH) --output $(BUILD)/bench-test --small \
		rasters scene small-windows archive remote large windows vsicht

recall: all ## measure how often -ncc with -rotate finds chips of the rasters in BENCH_DATA
	GDAL_DRIVER_PATH=$(abspath $(BUILD))/plugins $(PYTHON) -B tests/bench/recall.py \
		"$(or $(BENCH_DATA),sample_data)" $(RECALL_FLAGS)

.PHONY: bench-locate
# For two dates of one grid, add LOCATE_FLAGS='--dates earlier.tif later.tif'.
bench-locate: bench-tools ## measure -locate's success, error, false answers and time beside SIFT
	$(USE_BUILD) $(PYTHON) tests/bench/locating.py $(UTILITY) --output $(BUILD)/bench \
		$(if $(BENCH_DATA),--data "$(BENCH_DATA)") $(LOCATE_FLAGS)

.PHONY: bench-shared
# For a smaller set, add SHARED_FLAGS='--tiles 20000'.
bench-shared: bench-tools ## measure -shared on 200,000 tiles, beside a perceptual hash
	$(USE_BUILD) $(PYTHON) tests/bench/sharing.py $(UTILITY) $(SHARED_FLAGS)
