# gdal_match for any GDAL, which the QGIS plugin carries. Building it takes only GDAL's headers.
PORTABLE_MATCH := $(BUILD)/portable/gdal_match$(if $(WINDOWS),.exe)
PORTABLE_OBJECTS = $(call objects,$(filter-out %/dataset_file.c %/gdal_calls.c,$\
	$(UTILITY_SOURCES) gdal_plugin/io/sidecars.c $\
	$(wildcard gdal_plugin/common/*.c gdal_plugin/search/*/*.c integrations/portable/*.c)))
GDAL_CALLS := $(call objects,integrations/portable/gdal_calls.c)
NM ?= nm

$(BUILD)/obj/integrations/portable/%.o: EXTRA_FLAGS = $(GDAL_CFLAGS) -I$(BUILD)/portable
tidy/integrations/portable/gdal_calls.c: EXTRA_FLAGS = -I$(BUILD)/portable
$(GDAL_CALLS) tidy/integrations/portable/gdal_calls.c: $(BUILD)/portable/gdal_functions.inc

ifdef WINDOWS
$(PORTABLE_OBJECTS): COMMON_FLAGS += -include integrations/portable/posix.h
endif

$(BUILD)/portable/gdal_functions.inc: $(PORTABLE_OBJECTS)
	@mkdir -p $(@D)
	$(call brief,LIST,$@) $(NM) -u $^ | sed -nE -e '/GDALRegister_CHT/d' \
		-e 's/.* (__real_)?((GDAL|CPL|CSL|VSI|OGR|OSR|OCT)[A-Za-z0-9_]*)$$/GDAL_FUNCTION(\2)/p' | \
		sort -u >$@

$(PORTABLE_MATCH): $(PORTABLE_OBJECTS) $(GDAL_CALLS) \
		$(call objects,$(wildcard integrations/vsicht/*.c)) $(CORE)
	$(call brief,LINK,$@) $(CC) $(ALL_LDFLAGS) -o $@ $^ $(CORE_LIBS) $(if $(WINDOWS),,-ldl) \
		$(foreach name,main GDALCheckVersion GDALOpenEx GDALClose,-Xlinker --wrap=$(name))
