# The test targets that span folders.

USE_BUILD = env CHT_BUILD=$(abspath $(BUILD)) GDAL_DRIVER_PATH=$(abspath $(BUILD))/plugins \
	PATH="$(abspath $(BUILD))/bin:$$PATH" PYTHONDONTWRITEBYTECODE=1
PYTEST = $(USE_BUILD) $(PYTEST_RUNNER) $(PYTHON) -m pytest -q -p no:cacheprovider $(PYTEST_FLAGS)

.PHONY: test-gdal-quick test-gdal-slow
.PHONY: test test-gdal test-format test-asan test-gdal-asan test-tsan test-aarch64 coverage

# Suites that run side by side print one after the other.
ifneq ($(filter test test-unit test-asan test-tsan test-aarch64 coverage,$(MAKECMDGOALS)),)
MAKEFLAGS += $(if $(filter output-sync,$(.FEATURES)),--output-sync)
endif

# This must stay under three minutes on two cores. A slower suite gets a target of its own, and a
# place in .ci/run. The longest suite starts first, so that no core idles at the end.
test: test-gdal-quick test-format test-unit test-docs ## run the quick suites, which are this group

SLOW_GDAL_TESTS := $(patsubst %,tests/gdal/search/test_match_%.py,$\
	batches best excerpts hints inputs limits locate mosaics outputs previews shared validity)

test-gdal-quick: all ## test the plugin and gdal_match through GDAL, but for the slow searches
	$(call brief,TEST,tests/gdal) $(PYTEST) tests/gdal $(SLOW_GDAL_TESTS:%=--ignore=%)

test-format: all ## check the golden files, and compare with the second decoder
	$(call brief,TEST,tests/reference tests/golden) $(PYTEST) tests/reference tests/golden

test-gdal: all ## run all of tests/gdal
	$(call brief,TEST,tests/gdal) $(PYTEST) tests/gdal

test-gdal-slow: all ## run the tests that test-gdal-quick leaves out, such as -locate and -shared
	$(call brief,TEST,tests/gdal/search) $(PYTEST) $(SLOW_GDAL_TESTS)

test-asan: | $(SETUP) ## run the C suites with assertions, under ASan and UBSan
	$(QUIET)$(MAKE) BUILD=$(BUILD)/asan SANITIZE=address,undefined test-unit

# Python is not built with the sanitizer, so its runtime is loaded first, and with it the C++
# library, whose exceptions it intercepts. A finding aborts, lest it pass for an expected status 1.
# The tests of limits cap memory, which leaves the sanitizer no room.
ASAN_PYTHON = UBSAN_OPTIONS=abort_on_error=1 ASAN_OPTIONS=abort_on_error=1:detect_leaks=0 \
	LD_PRELOAD="$(foreach name,libasan.so libstdc++.so,$(shell $(CC) -print-file-name=$(name)))"

test-gdal-asan: | $(SETUP) ## run tests/gdal with the plugin and gdal_match under ASan and UBSan
	$(QUIET)$(MAKE) BUILD=$(BUILD)/asan SANITIZE=address,undefined test-threads test-gdal \
		PYTEST_RUNNER='$(ASAN_PYTHON)' \
		PYTEST_FLAGS='--ignore-glob=*_limits.py --capture=sys $(PYTEST_FLAGS)'

# ThreadSanitizer and qemu are slow.
ifdef TEST_RUNNER
export CHT_TEST_ROUNDS ?= 2
endif

THREADED_SUITES := cht_match container_faults container_read correlation search_faults \
	search_properties search_run similarity

# Address randomisation is off because older runtimes fail to start under newer kernels.
test-tsan: | $(SETUP) ## run the threaded C suites, and threads in GDAL, under ThreadSanitizer
	$(QUIET)$(MAKE) BUILD=$(BUILD)/tsan SANITIZE=thread TEST_RUNNER='setarch -R' \
		test-threads $(THREADED_SUITES:%=$(BUILD)/tsan/tests/test_%.run)

AARCH64_ROOT := $(BUILD)/aarch64/root
AARCH64_LIBS := $(AARCH64_ROOT)/usr/lib/aarch64-linux-gnu

$(AARCH64_ROOT):
	tests/unpack-foreign-packages arm64 $@ check libsubunit-dev libsubunit0 libdeflate-dev \
		libdeflate0

test-aarch64: $(AARCH64_ROOT) | $(SETUP) ## run the C suites for 64-bit Arm, under qemu
	@$(NEED) gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
	$(QUIET)$(MAKE) BUILD=$(BUILD)/aarch64 CC=aarch64-linux-gnu-gcc AR=aarch64-linux-gnu-ar \
		CPPFLAGS='-isystem $</usr/include' LDFLAGS=-L$(AARCH64_LIBS) \
		CHECK_LIBS='-lcheck_pic -lsubunit' test-unit \
		TEST_RUNNER='qemu-aarch64 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH=$(AARCH64_LIBS)'

coverage: | $(SETUP) ## measure the line coverage of driver/ and matcher/
	@$(NEED) gcovr
	@mkdir -p $(BUILD)/coverage/html
	find $(BUILD)/coverage -name '*.gcda' -delete
	$(QUIET)$(MAKE) BUILD=$(BUILD)/coverage CFLAGS='-O1 --coverage' KERNEL_CFLAGS= \
		CPPFLAGS='-DCHT_ASSERTIONS $(CPPFLAGS)' LDFLAGS=--coverage test-unit
	gcovr --root . --filter driver/ --filter matcher/ --gcov-ignore-parse-errors --print-summary \
		--txt --html-details $(BUILD)/coverage/html/index.html -- $(BUILD)/coverage
