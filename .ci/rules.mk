# Formatting and static checks, over every source file, tests included.

find_files = $(sort $(shell find driver matcher gdal_plugin integrations tests sample_data docs -type f $1))
C_FILES = $(call find_files,\( -name '*.c' -o -name '*.cpp' \))
HEADER_FILES = $(call find_files,-name '*.h')
SHELL_FILES = $(shell grep -rIlE '^.!.*[/ ](ba)?sh$$|^. shellcheck shell=' .ci gdal_plugin integrations tests)

.PHONY: format lint lint-tools lint-folders lint-help lint-format lint-python lint-shell
.PHONY: lint-warnings lint-tidy ci-slow

format: ## lay out the C and C++ files
	@$(NEED) clang-format
	@clang-format -i $(C_FILES) $(HEADER_FILES)

lint: ## run every static check
lint: lint-folders lint-help lint-format lint-python lint-shell lint-warnings lint-tidy

lint-tools: setup
	@$(NEED) clang-format clang-tidy flake8 mypy shellcheck

lint-folders: ## check that folders are small, and depend one way
	@.ci/check-folders

lint-help: ## check that `make help` lists every target
	@$(LIST_TARGETS) >/dev/null

lint-format: lint-tools ## check the layout of the C and C++ files
	@clang-format --dry-run -Werror $(C_FILES) $(HEADER_FILES)

lint-python: lint-tools ## run flake8 and mypy
	$(QUIET)$(PYTHON) -m flake8
	$(QUIET)$(PYTHON) -m mypy

lint-shell: lint-tools ## run shellcheck
	$(QUIET)shellcheck $(SHELL_FILES)

# A real compilation, because some warnings come from the optimiser. Objects that were built
# without WERROR=1 prove nothing, so they are not reused.
lint-warnings: lint-tools ## compile every file with warnings as errors
ifdef WERROR
lint-warnings: every-object
else
lint-warnings:
	$(QUIET)$(MAKE) BUILD=$(BUILD)/lint WERROR=1 every-object
endif

.PHONY: every-object
every-object: $(call objects,$(C_FILES)) ## compile every file, tests included

lint-tidy: $(C_FILES:%=tidy/%) ## run clang-tidy; `make tidy/FILE.c` checks one file

# Kernels are checked as the widest tier too.
# The analyser gets the budget of its shallow mode for each function, or it would take half of CI.
TIDY = clang-tidy --quiet $< -- -Xclang -analyzer-config -Xclang max-nodes=75000 \
	-fno-caret-diagnostics $(GDAL_CFLAGS) $(EXTRA_FLAGS)
tidy/%.c: %.c lint-tools
	$(call brief,TIDY,$<) $(TIDY) $(ALL_CFLAGS)
	$(QUIET)$(if $(and $(TIERS),$(filter %_kernels.c,$<)),$(TIDY) $(ALL_CFLAGS) $(TIER_FLAGS_$(lastword $(TIERS))))

tidy/%.cpp: %.cpp lint-tools
	$(call brief,TIDY,$<) $(TIDY) $(ALL_CXXFLAGS)

# One goal, so that compiling keeps the cores busy while QGIS and Dask install, start and wait.
ci-slow: ## run the slow part of .ci/run, side by side
ci-slow: test-gdal-slow test-qgis test-dask test-python test-windows test-asan test-fuzz lint
