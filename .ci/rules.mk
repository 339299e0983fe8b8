# Formatting and static checks, over every source file, tests included.

find_files = $(sort $(shell find driver matcher gdal_plugin integrations tests sample_data docs -type f $1))
C_FILES = $(call find_files,\( -name '*.c' -o -name '*.cpp' \))
HEADER_FILES = $(call find_files,-name '*.h')
SHELL_FILES = $(shell grep -rIlE '^.!.*[/ ](ba)?sh$$|^. shellcheck shell=' .ci gdal_plugin integrations tests)

.PHONY: format lint lint-tools lint-folders lint-format lint-tidy lint-warnings lint-python lint-shell

format: ## lay out the C and C++ files
	@$(NEED) clang-format
	@clang-format -i $(C_FILES) $(HEADER_FILES)

lint: lint-folders lint-format lint-python lint-shell lint-warnings lint-tidy ## run every static check

lint-tools: setup
	@$(NEED) clang-format clang-tidy flake8 mypy shellcheck

lint-folders:
	@.ci/check-folders

lint-format: lint-tools
	@clang-format --dry-run -Werror $(C_FILES) $(HEADER_FILES)

lint-python: lint-tools
	$(PYTHON) -m flake8
	$(PYTHON) -m mypy

lint-shell: lint-tools
	shellcheck $(SHELL_FILES)

# A real compilation, because some warnings come from the optimiser. Objects that were built
# without WERROR=1 prove nothing, so they are not reused.
lint-warnings: lint-tools
	$(MAKE) $(if $(WERROR),,BUILD=$(BUILD)/lint) WERROR=1 every-object

.PHONY: every-object
every-object: $(call objects,$(C_FILES))

lint-tidy: $(C_FILES:%=tidy/%)

# `make tidy/driver/library/cht.c` checks one file. Kernels are checked as the widest tier too.
# The analyser gets the budget of its shallow mode for each function, or it would take half of CI.
TIDY = clang-tidy --quiet $< -- -Xclang -analyzer-config -Xclang max-nodes=75000 \
	-fno-caret-diagnostics $(GDAL_CFLAGS) $(EXTRA_FLAGS)
tidy/%.c: %.c lint-tools
	$(call brief,TIDY,$<) $(TIDY) $(ALL_CFLAGS)
	$(QUIET)$(if $(and $(TIERS),$(filter %_kernels.c,$<)),$(TIDY) $(ALL_CFLAGS) $(TIER_FLAGS_avx512))

tidy/%.cpp: %.cpp lint-tools
	$(call brief,TIDY,$<) $(TIDY) $(ALL_CXXFLAGS)
