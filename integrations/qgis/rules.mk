QGIS_ZIP := $(BUILD)/cht_search.zip
QGIS_SOURCES := $(wildcard $(addprefix integrations/qgis/cht_search/*.,py svg txt))
# The ZIP has a folder of libraries for each platform: see platform_name() in bridge.py. They are
# built as the wheel's are, which takes apt. With none, the plugin needs CHT to be installed.
QGIS_PLATFORMS ?= $(if $(shell command -v apt-get),linux-$(PYTHON_MACHINE))
QGIS_LIBRARIES := $(BUILD)/qgis-libraries

.PHONY: qgis-plugin
qgis-plugin: $(QGIS_ZIP) ## build build/cht_search.zip, which QGIS installs

$(QGIS_LIBRARIES)/linux-$(PYTHON_MACHINE): wheel-package | $(SETUP)
	@$(NEED) libgdal-dev
	$(QUIET)$(MAKE) $(WHEEL_SETTINGS) $(WHEEL_BUILD)/portable/gdal_match
	$(QUIET)rm -rf $@ && mkdir -p $@
	$(QUIET)cp $(WHEEL_BUILD)/lib/gdal_vsicht.so $(WHEEL_BUILD)/portable/gdal_match $(WHEEL_LICENCES) $@

$(QGIS_ZIP): $(QGIS_SOURCES) LICENSE $(QGIS_PLATFORMS:%=$(QGIS_LIBRARIES)/%) | $(SETUP)
	$(QUIET)rm -rf $(BUILD)/qgis && mkdir -p $(BUILD)/qgis/cht_search/libraries
	$(QUIET)cp $(QGIS_SOURCES) LICENSE $(BUILD)/qgis/cht_search
	$(QUIET)$(foreach name,$(QGIS_PLATFORMS),$\
		cp -R $(QGIS_LIBRARIES)/$(name) $(BUILD)/qgis/cht_search/libraries &&) true
	$(call brief,ZIP,$@) $(PYTHON) -m zipfile --create $@ $(BUILD)/qgis/cht_search
