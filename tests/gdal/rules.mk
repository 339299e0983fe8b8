# Tells conftest.py which build is under test.
export CHT_BUILD = $(abspath $(BUILD))

.PHONY: test-threads
test-threads: $(BUILD)/tests/threads ## use the plugin from many threads at once
	$(QUIET)rm -rf $<.files && mkdir $<.files
	$(call brief,TEST,$<) cd $<.files && \
		TSAN_OPTIONS=suppressions=$(abspath tests/gdal/threads.supp) $(TEST_RUNNER) $(abspath $<)

$(BUILD)/obj/tests/gdal/threads.o: EXTRA_FLAGS = $(GDAL_CFLAGS)
$(BUILD)/tests/threads: $(call objects,tests/gdal/threads.c $(PLUGIN_SOURCES)) $(CORE)
	@mkdir -p $(@D)
	$(call brief,LINK,$@) $(CXX) $(ALL_LDFLAGS) -o $@ $^ $(GDAL_LIBS) $(CORE_LIBS)
