# Every test_*.c is a Check program of its own, linked with whatever it uses of support/.

UNIT_SOURCES := $(wildcard tests/unit/*/test_*.c)
UNIT_TESTS := $(addprefix $(BUILD)/tests/,$(basename $(notdir $(UNIT_SOURCES))))
UNIT_SUPPORT := $(BUILD)/tests/libsupport.a
CHECK_LIBS = $(shell pkg-config --libs check)

$(UNIT_SUPPORT): $(call objects,$(wildcard tests/unit/support/*.c))
	@mkdir -p $(@D)
	$(call brief,AR,$@) rm -f $@ && $(AR) rcs $@ $^

$(foreach source,$(UNIT_SOURCES),$\
	$(eval $(BUILD)/tests/$(basename $(notdir $(source))): $(call objects,$(source))))

$(UNIT_TESTS): $(UNIT_SUPPORT) $(CORE)
	$(call brief,LINK,$@) $(CC) $(ALL_LDFLAGS) $(TEST_LDFLAGS) -o $@ $(filter %.o,$^) \
		$(UNIT_SUPPORT) $(CORE) $(CHECK_LIBS) $(CORE_LIBS)

# See support/allocation.h.
$(BUILD)/tests/test_%_faults: TEST_LDFLAGS = \
	$(foreach name,malloc calloc realloc aligned_alloc,-Xlinker --wrap=$(name))

# See support/foreign_models.h.
FOREIGN_SUITES := codec_foreign scale_filter search_edges search_properties
$(FOREIGN_SUITES:%=$(BUILD)/tests/test_%): TEST_LDFLAGS = \
	$(foreach name,cht_encoder_create cht_encoder_run,-Xlinker --wrap=$(name))

# See support/free_filter.c.
FILTER_SUITES := scale_filter search_faults search_properties search_run
$(FILTER_SUITES:%=$(BUILD)/tests/test_%): $(call objects,tests/unit/support/free_filter.c)
$(FILTER_SUITES:%=$(BUILD)/tests/test_%): TEST_LDFLAGS += \
	$(foreach name,cht_filter_may_pay cht_filter_pays,-Xlinker --wrap=$(name))

.PHONY: test-unit
test-unit: $(UNIT_TESTS:%=%.run) ## run the C suites of driver/ and matcher/

$(BUILD)/tests/%.run: $(BUILD)/tests/%
	$(call brief,TEST,$<) $(TEST_RUNNER) $<
