# Each peer is optional, and is compiled for this very processor.

.PHONY: bench

BENCHES := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/bench/bench_*.c))
PEERS := $(BUILD)/tests/bench/peers
PEER_FLAGS := -O3 -march=native
has_header = $(shell $(CXX) -E -include $(1) -x c++ /dev/null > /dev/null 2>&1 && echo yes)

ifneq ($(filter bench $(BENCHES),$(MAKECMDGOALS)),)
ifeq ($(call has_header,gsl/gsl_odeiv2.h),yes)
WITH_PEERS += -DHAVE_GSL $(PEERS)/gsl.o $(PEERS)/gsl_fit.o -lgsl -lgslcblas
endif
ifeq ($(call has_header,boost/numeric/odeint/version.hpp),yes)
WITH_PEERS += -DHAVE_ODEINT $(PEERS)/odeint.o -lstdc++
endif
ifeq ($(call has_header,arkode/arkode_erkstep.h),yes)
WITH_PEERS += -DHAVE_SUNDIALS $(PEERS)/sundials.o $(PEERS)/sundials_field.o \
    -lsundials_arkode -lsundials_cvode -lsundials_nvecserial
endif
endif

# Sums may be reordered, so that they are vectorised.
$(PEERS)/sundials_field.o: PEER_FLAGS += -ffast-math

$(PEERS)/%.o: tests/bench/peers/%.c $(wildcard tests/bench/peers/*.h)
	@mkdir -p $(@D)
	$(QUIET)$(CC) $(PEER_FLAGS) -c $< -o $@

$(PEERS)/%.o: tests/bench/peers/%.cpp $(wildcard tests/bench/peers/*.h)
	@mkdir -p $(@D)
	$(QUIET)$(CXX) $(PEER_FLAGS) -DNDEBUG -c $< -o $@

$(BENCHES): $(BUILD)/tests/bench/%: tests/bench/%.c $(wildcard tests/bench/*.h) $(OBJECTS) \
    $(filter %.o,$(WITH_PEERS))
	@mkdir -p $(@D)
	$(QUIET)$(CC) -std=gnu11 -O2 -Wall -Iinclude -Ilib -DBUILD_DIRECTORY='"$(BUILD)"' $< $(OBJECTS) \
	    $(WITH_PEERS) $(LIBS) -o $@

$(BUILD)/tests/bench/bench_chance: $(PEERS)/chance.o
$(BUILD)/tests/bench/bench_chance: WITH_PEERS += $(PEERS)/chance.o

bench: $(BENCHES) $(COMMAND) ## measure speed and memory beside other implementations
	@for bench in $(BENCHES); do $$bench || exit 1; echo; done
