QGIS_ZIP := $(BUILD)/cht_search.zip
QGIS_SOURCES := $(wildcard $(addprefix integrations/qgis/cht_search/*.,py svg txt))
# The ZIP has a folder of libraries for each platform: see platform_name() in bridge.py. They are
# built as the wheel's are, which takes apt. With none, the plugin needs CHT to be installed.
OWN_PLATFORM := $(if $(WINDOWS),windows,linux)-$(PYTHON_MACHINE)
OTHER_PLATFORMS := $(filter-out $(OWN_PLATFORM),windows-x86_64 linux-aarch64)
QGIS_PLATFORMS ?= $(if $(shell command -v apt-get),$(OWN_PLATFORM) $(OTHER_PLATFORMS))
QGIS_LIBRARIES := $(BUILD)/qgis-libraries

.PHONY: qgis-plugin
qgis-plugin: $(QGIS_ZIP) ## build build/cht_search.zip, which QGIS installs

$(QGIS_LIBRARIES)/$(OWN_PLATFORM): MATCH = $(PORTABLE_MATCH:$(BUILD)/%=$(WHEEL_BUILD)/%)
$(QGIS_LIBRARIES)/$(OWN_PLATFORM): wheel-package | $(SETUP)
	@$(NEED) libgdal-dev
	$(QUIET)$(MAKE) $(WHEEL_SETTINGS) $(MATCH)
	$(QUIET)rm -rf $@ && mkdir -p $@
	$(QUIET)cp $(WHEEL_BUILD)/lib/$(notdir $(VSICHT)) $(MATCH) $(WHEEL_LICENCES) $@

# After that system's wheel, whose compiler and objects they share.
$(OTHER_PLATFORMS:%=$(QGIS_LIBRARIES)/%):
	$(QUIET)$(MAKE) $(FOR_$(patsubst wheel-%,%,$<)) $@
$(filter %/windows-x86_64,$(OTHER_PLATFORMS:%=$(QGIS_LIBRARIES)/%)): wheel-windows
$(filter %/linux-aarch64,$(OTHER_PLATFORMS:%=$(QGIS_LIBRARIES)/%)): wheel-aarch64

$(QGIS_ZIP): $(QGIS_SOURCES) LICENSE $(QGIS_PLATFORMS:%=$(QGIS_LIBRARIES)/%) | $(SETUP)
	$(QUIET)rm -rf $(BUILD)/qgis && mkdir -p $(BUILD)/qgis/cht_search/libraries
	$(QUIET)cp $(QGIS_SOURCES) LICENSE $(BUILD)/qgis/cht_search
	$(QUIET)$(foreach name,$(QGIS_PLATFORMS),$\
		cp -R $(QGIS_LIBRARIES)/$(name) $(BUILD)/qgis/cht_search/libraries &&) true
	$(call brief,ZIP,$@) $(PYTHON) -m zipfile --create $@ $(BUILD)/qgis/cht_search
