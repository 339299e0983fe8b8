# Every fuzz_*.c is a libFuzzer target: see README.md.

FUZZ_TARGETS ?= container tile search query metadata
FUZZ_SECONDS ?= 600
FUZZ_BUILD = $(QUIET)$(MAKE) BUILD=$(BUILD)/fuzz CC=clang \
	SANITIZE=fuzzer-no-link,address,undefined CFLAGS='-O1 -g'

.PHONY: fuzz test-fuzz fuzz-tools fuzz-each

fuzz: fuzz-tools ## fuzz each of FUZZ_TARGETS for FUZZ_SECONDS
	+$(FUZZ_BUILD) FUZZ_CORPUS=corpus fuzz-each \
		FUZZ_FLAGS='-max_total_time=$(FUZZ_SECONDS) -entropic_scale_per_exec_time=1'

test-fuzz: fuzz-tools ## replay the fuzzers' findings, then fuzz briefly from a fixed seed
	$(QUIET)rm -rf $(BUILD)/fuzz/brief
	+$(FUZZ_BUILD) FUZZ_CORPUS=brief \
		FUZZ_FLAGS='-seed=1 -runs=2000 -verbosity=0 -print_funcs=0' fuzz-each

fuzz-tools: setup
	@$(NEED) clang libclang-rt-dev

# The rules below run inside $(FUZZ_BUILD).

# Tracing comparisons finds a parser's magic numbers, but in loops over pixels it takes half the
# time. So of driver/ and matcher/ only the parsers are traced, and all of gdal_plugin/. The
# encoder's choices and the targets' own branches are no ground worth exploring.
ifneq ($(findstring fuzzer,$(SANITIZE)),)
FUZZ_PARSERS := $(wildcard $(patsubst %,driver/%/*.c,container reader writer)) \
	driver/model/model_parse.c
FUZZ_UNGUIDED := $(wildcard driver/training/*.c tests/fuzz/*.c tests/unit/support/*.c)
$(call objects,$(filter-out $(FUZZ_PARSERS) $(FUZZ_UNGUIDED),$(CORE_SOURCES))): \
	ALL_CFLAGS += -fno-sanitize-coverage=trace-cmp
$(call objects,$(FUZZ_UNGUIDED)): ALL_CFLAGS += -fno-sanitize=fuzzer-no-link
endif

FUZZ_SUPPORT := $(call objects,tests/fuzz/fuzz.c tests/unit/support/memory_file.c)
FUZZ_LINK = $(call brief,LINK,$@) $(CC) $(ALL_LDFLAGS) -Xlinker --wrap=cht_checksum_extend -o $@ \
	$(filter %.o,$^) $(CORE) $(CORE_LIBS)

fuzz-each: $(FUZZ_TARGETS:%=$(BUILD)/fuzz_%.run)

$(BUILD)/fuzz_%.run: $(BUILD)/fuzz_% $(BUILD)/seeds
	@mkdir -p $(BUILD)/$(FUZZ_CORPUS)/$*
	$(call brief,FUZZ,$<) $< $(FUZZ_FLAGS) -timeout=20 -rss_limit_mb=2048 -max_len=50000 \
		-print_final_stats=1 -artifact_prefix=$(BUILD)/$*- $(BUILD)/$(FUZZ_CORPUS)/$* \
		$(BUILD)/seeds/$* $(wildcard tests/fuzz/findings/$*)

$(BUILD)/fuzz_query: $(call objects,$(wildcard gdal_plugin/search/request/*.c))
$(BUILD)/fuzz_metadata: $(call objects,$(wildcard \
	$(addprefix gdal_plugin/metadata/,domains.c properties*.c)))
$(BUILD)/obj/tests/fuzz/fuzz_metadata.o: EXTRA_FLAGS = $(GDAL_CFLAGS)
$(BUILD)/fuzz_query $(BUILD)/fuzz_metadata: FUZZ_LIBS = $(GDAL_LIBS)

$(addprefix $(BUILD)/fuzz_,container tile search query metadata): $(BUILD)/%: \
		$(BUILD)/obj/tests/fuzz/%.o $(FUZZ_SUPPORT) $(CORE)
	$(FUZZ_LINK) -fsanitize=fuzzer $(FUZZ_LIBS)

$(BUILD)/make_seeds: $(BUILD)/obj/tests/fuzz/make_seeds.o $(FUZZ_SUPPORT) $(CORE)
	$(FUZZ_LINK)

$(BUILD)/seeds: $(BUILD)/make_seeds tests/fuzz/golden_seeds.py tests/fuzz/queries.txt
	$(call brief,SEED,$@) rm -rf $@ $@.new
	$(QUIET)mkdir -p $(addprefix $@.new/,container tile search query metadata)
	$(QUIET)cd $@.new && $(abspath $<)
	$(QUIET)cd tests && $(PYTHON) -B -m fuzz.golden_seeds $(abspath $@.new)
	$(QUIET)split -l 1 tests/fuzz/queries.txt $@.new/query/seed-
	$(QUIET)mv $@.new $@
