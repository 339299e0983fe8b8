GENERATOR := $(BUILD)/tools/generate_samples
DEMO := $(BUILD)/demo

$(BUILD)/obj/sample_data/%.o: EXTRA_FLAGS = $(GDAL_CFLAGS)

$(GENERATOR): $(call objects,$(wildcard sample_data/generator/*.c))
	@mkdir -p $(@D)
	$(call brief,LINK,$@) $(CC) $(ALL_LDFLAGS) -o $@ $^ $(GDAL_LIBS) -lm

.PHONY: sample-data readme-picture demo

sample-data: $(GENERATOR) ## write the files of sample_data/ again
	cd sample_data && $(abspath $<)

readme-picture: all ## draw the README's picture again, from searches of the samples
	@$(NEED) python3-matplotlib python3-pil
	$(USE_BUILD) $(PYTHON) sample_data/draw_uses.py docs/images/uses.jpg

demo: export GDAL_DRIVER_PATH = $(abspath $(BUILD))/plugins
demo: all ## convert the sample scene, find a chip in it, and locate a photo
	@mkdir -p $(DEMO)
	@printf '\nConvert the scene:\n'
	gdal_translate -q sample_data/scene.tif $(DEMO)/scene.cht
	@printf '\nSizes in bytes, as a DEFLATE GeoTIFF and as CHT:\n'
	@wc -c sample_data/scene.tif $(DEMO)/scene.cht | sed '$$d'
	@printf '\nFind a chip in the compressed file:\n'
	$(UTILITY) -q -stats sample_data/chip.tif $(DEMO)/scene.cht
	@printf '\nPut a turned JPEG on the map, as $(DEMO)/found/photo.tif:\n'
	$(UTILITY) -q -locate -overwrite -georef $(DEMO)/found sample_data/photo.jpg $(DEMO)/scene.cht
