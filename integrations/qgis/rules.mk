QGIS_ZIP := $(BUILD)/cht_search.zip
QGIS_SOURCES := $(wildcard $(addprefix integrations/qgis/cht_search/*.,py svg txt))

.PHONY: qgis-plugin
qgis-plugin: $(QGIS_ZIP) ## build build/cht_search.zip, which QGIS installs

$(QGIS_ZIP): $(QGIS_SOURCES) LICENSE | $(SETUP)
	$(QUIET)rm -rf $(BUILD)/qgis && mkdir -p $(BUILD)/qgis/cht_search
	$(QUIET)cp $^ $(BUILD)/qgis/cht_search
	$(call brief,ZIP,$@) $(PYTHON) -m zipfile --create $@ $(BUILD)/qgis/cht_search
