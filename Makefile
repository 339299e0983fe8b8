# `make` builds the plugin and gdal_match into build/. `make help` lists the other targets, whose
# rules are in each folder's rules.mk.

MAKEFLAGS += --no-print-directory
ifeq ($(MAKELEVEL),0)
# A -j on the command line overrides this one by itself, but one in the environment does not.
ifeq ($(filter -j% --jobs%,$(MAKEFLAGS) $(shell echo "$$MAKEFLAGS $$GNUMAKEFLAGS")),)
MAKEFLAGS += -j$(shell nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
endif
NAMED_GOALS := $(strip $(foreach goal,$(MAKECMDGOALS),$(if $(findstring /,$(goal)),,$(goal))))
GOALS_TAKE_TURNS := $(and $(NAMED_GOALS),$(word 2,$(MAKECMDGOALS)))
endif

# Goals such as `clean all` or `setup demo` take turns, each in a make of its own with all the jobs.
ifdef GOALS_TAKE_TURNS
.NOTPARALLEL:
.PHONY: $(MAKECMDGOALS)
$(sort $(MAKECMDGOALS)):
	@$(MAKE) $@
else

BUILD ?= build
PYTHON ?= /usr/bin/python3
CFLAGS ?= -O2 -g
CXXFLAGS ?= -O2 -g
# A list for -fsanitize=, such as address,undefined. Give it a BUILD folder of its own.
SANITIZE ?=
# Under a sanitizer, fully optimised kernels take four times as long to compile.
KERNEL_CFLAGS ?= $(if $(SANITIZE),-O1 -g1 -DCHT_SANITIZED,-O3)

PACKAGES := gcc g++ libc6-dev pkg-config libgdal-dev libdeflate-dev gdal-bin check \
	python3-gdal python3-numpy python3-pytest python3-rasterio
NEED := .ci/install-packages
# The goals that install their own tools imply `setup`. They may start with no compiler and no GDAL,
# so only recipes may depend on either, and they wait for $(SETUP).
SETUP := $(if $(filter setup lint% ci-% coverage deb bench% test-%,$(MAKECMDGOALS)),setup)

# A command that starts with $(call brief,VERB,FILE) prints those two words in its place, and one
# that starts with $(QUIET) nothing. V=1 prints the commands.
QUIET := $(if $(filter 1,$(V)),,@)
SILENT := $(findstring s,$(filter-out -%,$(firstword $(MAKEFLAGS))))
brief = $(QUIET)$(if $(QUIET),$(if $(SILENT),,printf '  %-5s %s\n' $1 '$2';))

WARNINGS := -Wall -Wextra -Wshadow -Wvla -Wformat=2 $(if $(WERROR),-Werror)
SANITIZER_FLAGS := $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all -DCHT_ASSERTIONS)
# Contraction is off because a fused multiply-add rounds differently from the portable path.
COMMON_FLAGS := -I. -D_POSIX_C_SOURCE=200809L -D_FILE_OFFSET_BITS=64 -fPIC -fvisibility=hidden \
	-ffp-contract=off -pthread $(WARNINGS) $(SANITIZER_FLAGS)
ALL_CFLAGS = -std=c11 $(COMMON_FLAGS) -Wstrict-prototypes -Wmissing-prototypes $(CPPFLAGS) $(CFLAGS)
ALL_CXXFLAGS = -std=c++17 $(COMMON_FLAGS) $(CPPFLAGS) $(CXXFLAGS)
ALL_LDFLAGS = -pthread $(SANITIZER_FLAGS) $(LDFLAGS)
CORE_LIBS := -ldeflate -lm
# GDAL's VSIStatBufL is struct stat64, which glibc hides from strict C.
GDAL_CFLAGS = $(patsubst -I%,-isystem %,$(shell gdal-config --cflags)) -D_LARGEFILE64_SOURCE
GDAL_LIBS = $(shell gdal-config --libs)

# With no compiler yet, it is the one that apt will install.
MACHINE := $(shell $(CC) -dumpmachine 2>/dev/null || echo "$$(uname -m)-linux-gnu")
MACOS := $(findstring darwin,$(MACHINE))
WINDOWS := $(findstring mingw,$(MACHINE))
# Each *_kernels.c is compiled once more for every SIMD tier: see driver/base/simd.h.
TIERS := $(if $(findstring x86_64,$(MACHINE)),avx2 avx512,$\
	$(if $(filter aarch64 aarch64-% arm64 arm64-%,$(MACHINE)),neon))
TIER_FLAGS_neon := -DCHT_NEON=1
TIER_FLAGS_avx2 := -mavx2 -mbmi -mbmi2 -mfma -mlzcnt -mmovbe -mpopcnt
TIER_FLAGS_avx512 := $(TIER_FLAGS_avx2) -mavx512f -mavx512bw -mavx512cd -mavx512dq -mavx512vl \
	-mavx512vbmi -mavx512vbmi2

ifdef WINDOWS
# MinGW's GCC spills AVX values with aligned moves to a stack that it has not aligned (its bug
# 54412). The assembler makes every such move an unaligned one, which is as fast.
COMMON_FLAGS += -DCHT_BUILDING_DLL -Xassembler -muse-unaligned-vector-move
# Windows has neither GCC's run-time library nor POSIX threads.
ALL_LDFLAGS += -static
endif

# Hidden visibility alone would still export the C++ library's templates.
export_only = $(if $(MACOS),,-Xlinker --version-script=$1)

objects = $(patsubst %,$(BUILD)/obj/%.o,$(basename $1)) \
	$(foreach tier,$(TIERS),$(patsubst %.c,$(BUILD)/obj/%.$(tier).o,$(filter %_kernels.c,$1)))

CORE_SOURCES := $(wildcard driver/*/*.c matcher/*/*.c)
UTILITY_SOURCES := $(wildcard gdal_plugin/utility/*.c gdal_plugin/export/*.c)
PLUGIN_SOURCES := $(filter-out $(UTILITY_SOURCES),$\
	$(wildcard gdal_plugin/*/*.c gdal_plugin/*/*.cpp gdal_plugin/search/*/*.c))
CORE := $(BUILD)/lib/libcht_core.a
PLUGIN := $(BUILD)/plugins/gdal_CHT.so
UTILITY := $(BUILD)/bin/gdal_match

.PHONY: all core setup help clean
.SECONDARY:
.DELETE_ON_ERROR:

all: $(PLUGIN) $(UTILITY) ## build the plugin, the commands and the C library (the default)
core: $(CORE) ## build only driver/ and matcher/, which need no GDAL

setup: ## install the Debian packages that are missing
	@$(NEED) $(PACKAGES)

LIST_TARGETS = .ci/list-targets $(filter-out %.d,$(MAKEFILE_LIST))
help: ## list these targets
	@$(LIST_TARGETS)
	@echo 'V=1 prints each command. -j1 uses one core instead of all.'

clean: ## remove what was built
	rm -rf $(BUILD)

$(CORE): $(call objects,$(CORE_SOURCES))
	@mkdir -p $(@D)
	$(call brief,AR,$@) rm -f $@ && $(AR) rcs $@ $^

$(PLUGIN): $(call objects,$(PLUGIN_SOURCES)) $(CORE)
	@mkdir -p $(@D)
	$(call brief,LINK,$@) $(CXX) -shared $(ALL_LDFLAGS) \
		$(call export_only,gdal_plugin/entry_points/plugin.map) -o $@ $^ $(GDAL_LIBS) $(CORE_LIBS)

$(UTILITY): $(call objects,$(UTILITY_SOURCES) $(PLUGIN_SOURCES)) $(CORE)
	@mkdir -p $(@D)
	$(call brief,LINK,$@) $(CXX) $(ALL_LDFLAGS) -o $@ $^ $(GDAL_LIBS) $(CORE_LIBS)

$(BUILD)/obj/gdal_plugin/%.o: EXTRA_FLAGS = $(GDAL_CFLAGS)
$(BUILD)/obj/%_kernels.o: EXTRA_FLAGS = $(KERNEL_CFLAGS)

$(BUILD)/obj/%.o: %.c | $(SETUP)
	@mkdir -p $(@D)
	$(call brief,CC,$<) $(CC) $(ALL_CFLAGS) $(EXTRA_FLAGS) -MMD -MP -c $< -o $@

$(BUILD)/obj/%.o: %.cpp | $(SETUP)
	@mkdir -p $(@D)
	$(call brief,CXX,$<) $(CXX) $(ALL_CXXFLAGS) $(EXTRA_FLAGS) -MMD -MP -c $< -o $@

define tier_rule
$(BUILD)/obj/%.$1.o: %.c | $(SETUP)
	@mkdir -p $$(@D)
	$$(call brief,CC,$$< for $1) $$(CC) $$(ALL_CFLAGS) $$(KERNEL_CFLAGS) -DCHT_TIER=$1 \
		$(TIER_FLAGS_$1) -MMD -MP -c $$< -o $$@
endef
$(foreach tier,$(TIERS),$(eval $(call tier_rule,$(tier))))

include sample_data/rules.mk $(wildcard integrations/*/rules.mk) tests/rules.mk \
	$(wildcard tests/*/rules.mk) .ci/rules.mk
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)

endif # GOALS_TAKE_TURNS
