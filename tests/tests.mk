# Tests and benchmarks. Tests link the library's objects, so they can reach its internals.

.PHONY: test test-long bench

TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/*/test_*.c))
LONG_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/*/long_*.c))
SUPPORT := $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard tests/support/*.c))
CMOCKA := $(BUILD)/cmocka
TEST_FLAGS := $(BASE_FLAGS) -Ilib -Itests -Wall -DBUILD_DIRECTORY='"$(BUILD)"'

$(CMOCKA)/libs: tests/find-cmocka.sh
	$(QUIET)CC="$(CC)" sh $< $(CMOCKA)

$(BUILD)/obj/tests/%.o: tests/%.c $(CMOCKA)/libs $(BUILD)/settings
	@mkdir -p $(@D)
	$(QUIET)$(CC) $(TEST_FLAGS) @$(CMOCKA)/cflags $(CPPFLAGS) $(CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/tests/core/test_faults: WRAP := -Wl,--wrap=calloc,--wrap=malloc,--wrap=mprotect

$(TESTS) $(LONG_TESTS): $(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(SUPPORT) $(OBJECTS)
	@mkdir -p $(@D)
	$(QUIET)$(CC) $(CFLAGS) $(LDFLAGS) $(WRAP) $^ @$(CMOCKA)/libs $(LIBS) -pthread -o $@

test: $(TESTS) $(COMMAND) $(EXAMPLES) ## build and run the tests
	@sh tests/run.sh $(TESTS)

test-long: $(LONG_TESTS) $(BUILD)/tests/core/test_faults ## run the reference cases that take minutes
	@EVERY_ALLOCATION=1 sh tests/run.sh $^

BENCHES := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/bench/bench_*.c))
GSL := $(shell pkg-config --exists gsl 2>/dev/null && echo -DHAVE_GSL $$(pkg-config --cflags --libs gsl))

$(BENCHES): $(BUILD)/tests/bench/%: tests/bench/%.c $(wildcard tests/bench/*.h) $(OBJECTS)
	@mkdir -p $(@D)
	$(QUIET)$(CC) -std=gnu11 -O2 -Wall -Iinclude -Ilib $< $(OBJECTS) $(GSL) $(LIBS) -o $@

bench: $(BENCHES) ## measure speed and memory beside other implementations
	@for bench in $^; do $$bench || exit 1; echo; done
