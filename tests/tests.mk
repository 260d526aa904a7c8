# Tests link the library's objects, so they can reach its internals.

.PHONY: test test-long test-aarch64 test-no-avx check-xppaut fuzz fuzz-targets mutate mutate-settings

# `make test ONLY='orbit space'` runs the tests of those folders.
ONLY ?= *
TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard $(ONLY:%=tests/%/test_*.c)))
LONG_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/*/long_*.c))
XPPAUT_CHECK := $(BUILD)/tests/model/check_xppaut
SUPPORT := $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard tests/support/*.c))
TOUR := $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard tests/tour/*.c))
CMOCKA := $(BUILD)/cmocka
TEST_FLAGS := $(BASE_FLAGS) -Ilib -Itests -I$(BUILD)/tests -Wall -Werror=unused-function \
    -DBUILD_DIRECTORY='"$(BUILD)"'

$(CMOCKA)/libs: tests/find-cmocka.sh
	$(QUIET)CC="$(CC)" sh $< $(CMOCKA) $(CMOCKA_ARCHITECTURE)

$(BUILD)/obj/tests/%.o: tests/%.c $(CMOCKA)/libs $(BUILD)/settings
	$(ANNOUNCE)
	@mkdir -p $(@D)
	$(QUIET)$(CC) $(TEST_FLAGS) @$(CMOCKA)/cflags $(CPPFLAGS) $(CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/tests/calls.inc: tests/host/calls.awk $(wildcard include/ecoepi/*.h)
	@mkdir -p $(@D)
	$(QUIET)$(CC) -E -P -Iinclude include/ecoepi/ecoepi.h | tr '\n' ' ' | awk -f $< > $@

$(BUILD)/obj/tests/host/test_arguments.o $(BUILD)/obj/tests/host/test_neighbours.o: $(BUILD)/tests/calls.inc

$(BUILD)/tests/tour.txt: $(wildcard tests/tour/*.[ch])
	@mkdir -p $(@D)
	$(QUIET)cat $^ > $@

$(BUILD)/tests/host/test_faults $(BUILD)/tests/host/test_neighbours: $(TOUR) | $(BUILD)/tests/tour.txt
$(BUILD)/tests/host/test_limits: WRAP := -Wl,--wrap=fsync
$(BUILD)/tests/host/test_faults: WRAP := -Wl,--wrap=calloc,--wrap=malloc,--wrap=mprotect

$(TESTS) $(LONG_TESTS) $(XPPAUT_CHECK): $(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(SUPPORT) $(OBJECTS)
	@mkdir -p $(@D)
	$(QUIET)$(CC) $(CFLAGS) $(LDFLAGS) $(WRAP) $^ @$(CMOCKA)/libs $(LIBS) -pthread -o $@

test: $(TESTS) $(COMMAND) $(EXAMPLES) ## build and run the tests
	@EMULATOR='$(EMULATOR)' sh tests/run.sh $(TESTS)

test-long: $(LONG_TESTS) $(BUILD)/tests/host/test_faults ## run the reference cases that take minutes
	@EVERY_ALLOCATION=1 sh tests/run.sh $^

test-aarch64: ## run the tests on an emulated aarch64 (gcc-aarch64-linux-gnu, qemu-user)
	@$(MAKE) --no-print-directory test BUILD=$(BUILD)/aarch64 CC=aarch64-linux-gnu-gcc \
	    OBJCOPY=aarch64-linux-gnu-objcopy CMOCKA_ARCHITECTURE=arm64 \
	    EMULATOR='qemu-aarch64 -L /usr/aarch64-linux-gnu'

test-no-avx: ## run the tests on an emulated x86-64 without AVX (qemu-user)
	@$(MAKE) --no-print-directory test EMULATOR='qemu-x86_64 -cpu Nehalem'

check-xppaut: $(XPPAUT_CHECK) ## compare with XPPAUT on its examples and on random events (xppaut)
	@$<

mutate: ## count how many one-line changes to lib/ the tests catch (python3)
	@MAKE='$(MAKE)' python3 tests/mutate/mutate.py $(MUTATE)

mutate-settings: $(TESTS:$(BUILD)/%=$(BUILD)/obj/%.o) $(SUPPORT) $(COMMAND)
	@printf '%s\n' 'compile $(CC) $(LIBRARY_FLAGS) $(CPPFLAGS) $(CFLAGS)' 'link $(CC) $(LDFLAGS)' \
	    'objects $(SUPPORT) $(OBJECTS)' 'libraries @$(CMOCKA)/libs $(LIBS) -pthread' > $(BUILD)/$@

FUZZ_SECONDS ?= 600
FUZZ_TARGETS ?= $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))

$(BUILD)/tests/fuzz/%: tests/fuzz/%.c tests/fuzz/fuzz.h $(OBJECTS)
	@mkdir -p $(@D)
	$(QUIET)$(CC) $(TEST_FLAGS) $(CFLAGS) -fsanitize=fuzzer $< $(OBJECTS) $(LIBS) -o $@

fuzz-targets: $(FUZZ_TARGETS:%=$(BUILD)/tests/fuzz/fuzz_%) $(COMMAND)

fuzz: ## fuzz each parser for FUZZ_SECONDS (clang)
	@$(MAKE) --no-print-directory fuzz-targets BUILD=$(BUILD)/fuzz CC=clang OPENMP=0 \
	    CFLAGS='-O1 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all'
	@sh tests/fuzz/run.sh $(BUILD)/fuzz $(FUZZ_SECONDS) $(FUZZ_TARGETS)

include tests/fit/fit.mk
include tests/plot/render.mk
include tests/bench/bench.mk
