# The test targets that span folders.

USE_BUILD = env CHT_BUILD=$(abspath $(BUILD)) GDAL_DRIVER_PATH=$(abspath $(BUILD))/plugins \
	PATH="$(abspath $(BUILD))/bin:$$PATH" PYTHONDONTWRITEBYTECODE=1
PYTEST = $(USE_BUILD) $(PYTHON) -m pytest -q -p no:cacheprovider $(PYTEST_FLAGS)

.PHONY: test test-gdal test-format test-asan test-tsan test-aarch64 coverage

test: test-unit test-asan test-gdal test-format ## run the C suites, also sanitized, and the rest

test-gdal: all
	$(PYTEST) tests/gdal

test-format: all ## check the golden files, and compare with the second decoder
	$(PYTEST) tests/reference tests/golden

test-asan: | $(SETUP)
	$(MAKE) BUILD=$(BUILD)/asan SANITIZE=address,undefined test-unit

# Address randomisation is off because older runtimes fail to start under newer kernels.
test-tsan: | $(SETUP) ## run the C suites under ThreadSanitizer
	$(MAKE) BUILD=$(BUILD)/tsan SANITIZE=thread TEST_RUNNER='setarch -R' test-unit

AARCH64_ROOT := $(BUILD)/aarch64/root
AARCH64_LIBS := $(AARCH64_ROOT)/usr/lib/aarch64-linux-gnu

$(AARCH64_ROOT):
	tests/unpack-foreign-packages arm64 $@ check libsubunit-dev libsubunit0 libdeflate-dev \
		libdeflate0 libkissfft-dev libkissfft-float131

test-aarch64: $(AARCH64_ROOT) | $(SETUP) ## run the C suites for 64-bit Arm, under qemu
	@$(NEED) gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
	$(MAKE) BUILD=$(BUILD)/aarch64 CC=aarch64-linux-gnu-gcc AR=aarch64-linux-gnu-ar \
		CPPFLAGS='-isystem $</usr/include' LDFLAGS=-L$(AARCH64_LIBS) \
		CHECK_LIBS='-lcheck_pic -lsubunit' test-unit \
		TEST_RUNNER='qemu-aarch64 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH=$(AARCH64_LIBS)'

coverage: | $(SETUP) ## measure the line coverage of driver/ and matcher/
	@$(NEED) gcovr
	@mkdir -p $(BUILD)/coverage/html
	find $(BUILD)/coverage -name '*.gcda' -delete
	$(MAKE) BUILD=$(BUILD)/coverage CFLAGS='-O1 --coverage' KERNEL_CFLAGS= LDFLAGS=--coverage \
		test-unit
	gcovr --root . --filter driver/ --filter matcher/ --gcov-ignore-parse-errors --print-summary \
		--txt --html-details $(BUILD)/coverage/html/index.html -- $(BUILD)/coverage
