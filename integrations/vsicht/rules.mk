# /vsicht/, as one library that links no GDAL. Its name lets GDAL load it as a plugin too.
VSICHT_SOURCES := $(wildcard integrations/vsicht/*.c)
VSICHT := $(BUILD)/lib/gdal_vsicht.$(if $(WINDOWS),dll,so)

.PHONY: vsicht
all vsicht: $(VSICHT)
vsicht: ## build only build/lib/gdal_vsicht.so, which needs no GDAL

# GDAL keeps pointers into it, so it is never unloaded.
$(VSICHT): $(call objects,$(VSICHT_SOURCES)) $(CORE)
	$(call brief,LINK,$@) $(CC) -shared $(ALL_LDFLAGS) \
		$(call export_only,integrations/vsicht/vsicht.map) $(if $(MACOS)$(WINDOWS),,-z nodelete) \
		-o $@ $^ $(CORE_LIBS) $(if $(WINDOWS),,-ldl)
