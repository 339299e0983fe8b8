# Every fuzz_*.c is a libFuzzer target: see README.md.

FUZZ_TARGETS ?= container tile search query
FUZZ_SECONDS ?= 600
FUZZ_BUILD = $(MAKE) BUILD=$(BUILD)/fuzz CC=clang SANITIZE=fuzzer-no-link,address,undefined \
	CFLAGS='-O1 -g'

.PHONY: fuzz test-fuzz fuzz-tools fuzz-each

fuzz: fuzz-tools ## fuzz each of FUZZ_TARGETS for FUZZ_SECONDS
	+$(FUZZ_BUILD) FUZZ_CORPUS=corpus FUZZ_FLAGS=-max_total_time=$(FUZZ_SECONDS) fuzz-each

test-fuzz: fuzz-tools ## replay the fuzzers' findings, then fuzz briefly from a fixed seed
	rm -rf $(BUILD)/fuzz/brief
	+$(FUZZ_BUILD) FUZZ_CORPUS=brief \
		FUZZ_FLAGS='-seed=1 -runs=2000 -verbosity=0 -print_funcs=0' fuzz-each

fuzz-tools: setup
	@$(NEED) clang libclang-rt-dev

# The rules below run inside $(FUZZ_BUILD).

FUZZ_SUPPORT := $(call objects,tests/fuzz/fuzz.c tests/unit/support/memory_file.c)
FUZZ_LINK = $(CC) $(ALL_LDFLAGS) -Xlinker --wrap=libdeflate_crc32 -o $@ $(filter %.o,$^) $(CORE) \
	$(CORE_LIBS)

fuzz-each: $(FUZZ_TARGETS:%=$(BUILD)/fuzz_%.run)

$(BUILD)/fuzz_%.run: $(BUILD)/fuzz_% $(BUILD)/seeds
	@mkdir -p $(BUILD)/$(FUZZ_CORPUS)/$*
	$< $(FUZZ_FLAGS) -timeout=20 -rss_limit_mb=2048 -max_len=50000 -print_final_stats=1 \
		-artifact_prefix=$(BUILD)/$*- $(BUILD)/$(FUZZ_CORPUS)/$* $(BUILD)/seeds/$* \
		$(wildcard tests/fuzz/findings/$*)

$(BUILD)/fuzz_query: $(call objects,$(addprefix gdal_plugin/search/,request.c words.c number.c))
$(BUILD)/fuzz_query: FUZZ_LIBS = $(GDAL_LIBS)

$(addprefix $(BUILD)/fuzz_,container tile search query): $(BUILD)/%: \
		$(BUILD)/obj/tests/fuzz/%.o $(FUZZ_SUPPORT) $(CORE)
	$(FUZZ_LINK) -fsanitize=fuzzer $(FUZZ_LIBS)

$(BUILD)/make_seeds: $(BUILD)/obj/tests/fuzz/make_seeds.o $(FUZZ_SUPPORT) $(CORE)
	$(FUZZ_LINK)

$(BUILD)/seeds: $(BUILD)/make_seeds tests/fuzz/queries.txt
	rm -rf $@ $@.new && mkdir -p $(addprefix $@.new/,container tile search query)
	cd $@.new && $(abspath $<)
	split -l 1 tests/fuzz/queries.txt $@.new/query/seed-
	mv $@.new $@
