# The Python package. The name of LIBRARY comes from integrations/install/rules.mk.

PYTHON_SOURCES := $(wildcard $(addprefix integrations/python/cht_raster/,*.py py.typed))
PYTHON_PACKAGE := $(BUILD)/python/cht_raster
# See library_path() in cht_raster/_library.py.
PYTHON_MACHINE := $(patsubst arm64,aarch64,$(firstword $(subst -, ,$(MACHINE))))
PYTHON_LIBRARY := $(PYTHON_PACKAGE)/libcht-$(PYTHON_MACHINE).$(if $(WINDOWS),dll,$(if $(MACOS),dylib,so))
PYTHON_VSICHT := $(subst /libcht-,/gdal_vsicht-,$(PYTHON_LIBRARY))

.PHONY: python-package wheel wheel-package

python-package: ## put the Python package in build/python/, for PYTHONPATH
python-package: $(PYTHON_SOURCES:integrations/python/%=$(BUILD)/python/%) $(PYTHON_LIBRARY) \
	$(PYTHON_VSICHT)

$(BUILD)/python/%: integrations/python/%
	$(QUIET)mkdir -p $(@D) && cp $< $@

$(PYTHON_LIBRARY): $(LIBRARY)
$(PYTHON_VSICHT): $(BUILD)/lib/gdal_vsicht.$(if $(WINDOWS),dll,so)
$(PYTHON_LIBRARY) $(PYTHON_VSICHT):
	$(call brief,COPY,$@) mkdir -p $(@D) && rm -f $@ && cp $< $@

# The wheel's library is compiled against the C library of the oldest suite in Debian's archive,
# and has libdeflate inside, so that it needs nothing of the system that it runs on.
WHEEL_SUITE := bullseye
WHEEL_BUILD := $(BUILD)/wheel/$(if $(WINDOWS),windows,$(PYTHON_MACHINE))
WHEEL_BASE := $(WHEEL_BUILD)/base
WHEEL_ROOT := $(abspath $(WHEEL_BASE))/root
# Without -B and -L, a native compiler would take this machine's C library first.
WHEEL_FLAGS := $(if $(WINDOWS),,--sysroot=$(WHEEL_ROOT) -B$(WHEEL_ROOT)/usr/lib/$(MACHINE))
WHEEL_DEPENDENCIES := $(WHEEL_BUILD)/dependencies.o
WHEEL_LICENCES := $(addprefix $(WHEEL_BUILD)/LICENSE.,libdeflate $(if $(WINDOWS),mingw-w64))
WHEEL_FOLDER ?= $(BUILD)/dist
WHEEL_PLATFORM := $(if $(WINDOWS),win_amd64,manylinux)

$(WHEEL_BASE):
	@$(NEED) gcc libc6-dev python3 dpkg-dev debian-archive-keyring
	$(call brief,FETCH,$@) integrations/python/unpack-base $(WHEEL_SUITE) \
		$(patsubst x86_64,amd64,$(patsubst aarch64,arm64,$(PYTHON_MACHINE))) $@

$(WHEEL_DEPENDENCIES): | $(WHEEL_BASE)
	$(call brief,CC,$@) cd $(WHEEL_BASE) && $(CC) $(WHEEL_FLAGS) -O2 -fPIC -fvisibility=hidden \
		-ffp-contract=off -DNDEBUG -Ilibdeflate -r -nostdlib -o $(abspath $@) \
		libdeflate/lib/crc32.c libdeflate/lib/deflate_*.c \
		libdeflate/lib/utils.c libdeflate/lib/*/cpu_features.c

$(WHEEL_BUILD)/LICENSE.libdeflate: | $(WHEEL_BASE)
	$(QUIET)cp $(WHEEL_BASE)/libdeflate/COPYING $@

$(WHEEL_BUILD)/LICENSE.mingw-w64: /usr/share/doc/mingw-w64-common/copyright | $(WHEEL_BASE)
	$(QUIET)cp $< $@

# Given to a further make, these build its goals in the same way.
WHEEL_SETTINGS = BUILD=$(WHEEL_BUILD) CFLAGS=-O2 CORE_LIBS='$(WHEEL_DEPENDENCIES) -lm' \
	CPPFLAGS='$(WHEEL_FLAGS) -isystem $(WHEEL_BASE)/libdeflate' \
	LDFLAGS='$(WHEEL_FLAGS) -L$(WHEEL_ROOT)/usr/lib/$(MACHINE) -s -Xlinker --no-undefined'

wheel-package: $(WHEEL_DEPENDENCIES) $(WHEEL_LICENCES) ## build what the wheel holds
	$(QUIET)rm -rf $(WHEEL_BUILD)/python
	$(QUIET)$(MAKE) $(WHEEL_SETTINGS) python-package

wheel: wheel-package ## build the Python package's wheel in build/dist/
	$(QUIET)mkdir -p $(WHEEL_FOLDER) && rm -f $(WHEEL_FOLDER)/cht_raster-*.whl
	$(QUIET)$(PYTHON) -B integrations/python/build_wheel.py $(WHEEL_BUILD)/python/cht_raster \
		$(WHEEL_FOLDER) $(WHEEL_PLATFORM) $(WHEEL_LICENCES)
