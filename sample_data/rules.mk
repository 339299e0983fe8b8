GENERATOR := $(BUILD)/tools/generate_samples
DEMO := $(BUILD)/demo

$(BUILD)/obj/sample_data/%.o: EXTRA_FLAGS = $(GDAL_CFLAGS)

$(GENERATOR): $(call objects,$(wildcard sample_data/generator/*.c))
	@mkdir -p $(@D)
	$(call brief,LINK,$@) $(CC) $(ALL_LDFLAGS) -o $@ $^ $(GDAL_LIBS) -lm

.PHONY: sample-data demo

sample-data: $(GENERATOR) ## write the files of sample_data/ again
	cd sample_data && $(abspath $<)

demo: export GDAL_DRIVER_PATH = $(abspath $(BUILD))/plugins
demo: all ## convert the sample scene, and find a chip in it
	@mkdir -p $(DEMO)
	@printf '\nConvert the scene:\n'
	gdal_translate -q sample_data/scene.tif $(DEMO)/scene.cht
	@printf '\nSizes in bytes, as a DEFLATE GeoTIFF and as CHT:\n'
	@wc -c sample_data/scene.tif $(DEMO)/scene.cht | sed '$$d'
	@printf '\nFind a chip in the compressed file:\n'
	$(UTILITY) -q -stats sample_data/chip.tif $(DEMO)/scene.cht
