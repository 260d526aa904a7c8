# `make help` lists the targets. Everything that is built goes under $(BUILD).

VERSION := $(shell sed -n 's/^.define ECOEPI_VERSION "\(.*\)"/\1/p' include/ecoepi/version.h)
SOVERSION := $(firstword $(subst ., ,$(VERSION)))

BUILD ?= build
PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
DOCDIR ?= $(DATADIR)/doc/ecoepi
CFLAGS ?= -O2 -g
OBJCOPY ?= objcopy

# OpenMP is used if the compiler can link it.
ifndef OPENMP
OPENMP := $(shell echo 'int omp_get_max_threads(void); int main(void) { return omp_get_max_threads(); }' \
    | $(CC) -fopenmp -x c - -o /dev/null 2>/dev/null && echo 1 || echo 0)
endif
OPENMP_FLAG := $(if $(filter 1,$(OPENMP)),-fopenmp)
# A static link with another compiler must get this one's run-time library, not its own.
OPENMP_RUNTIME = $(if $(OPENMP_FLAG),$(shell $(CC) -fopenmp -\#\#\# -x c /dev/null 2>&1 | \
    grep -oE -- '-l(gomp|omp|iomp5)' | head -n 1) -pthread -ldl)

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla $(STRICT)
# Contraction would make the rounding, and with it the interval bounds, depend on the compiler.
BASE_FLAGS := -std=c11 -D_DEFAULT_SOURCE -ffp-contract=off -Iinclude
# gcc would pack the two ends of an interval through memory, which stalls every operation on it.
LIBRARY_FLAGS := $(BASE_FLAGS) -Ilib -fPIC -fno-semantic-interposition -fno-math-errno \
    -fno-tree-slp-vectorize $(OPENMP_FLAG)
LIBS := $(OPENMP_FLAG) -lm

CATALOG := $(sort $(basename $(wildcard lib/model/catalog/*.ode)))
OBJECTS := $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard lib/*/*.c lib/*/*/*.c)) $(BUILD)/obj/catalog.o
COMMAND_OBJECTS := $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard examples/ecoepi/*.c))
EXAMPLES := $(patsubst %.c,$(BUILD)/%,$(wildcard examples/*.c))
STUDY_NAMES := rodrigues ossani leonel jafelice
STUDIES := $(STUDY_NAMES:%=$(BUILD)/examples/studies/%)
STATIC := $(BUILD)/libecoepi.a
SHARED := $(BUILD)/libecoepi.so.$(VERSION)
COMMAND := $(BUILD)/ecoepi
REFERENCE := $(BUILD)/reference.md
PAGES := $(wildcard docs/*.md)
PICTURES := $(wildcard docs/pictures/*)

ifeq ($(filter -j%,$(MAKEFLAGS))$(filter clean,$(MAKECMDGOALS))$(MAKELEVEL),0)
MAKEFLAGS += -j$(shell getconf _NPROCESSORS_ONLN)
endif
QUIET := $(if $(V),,@)

# Says when the first file of a folder is compiled, so that a build is seen to go on.
ANNOUNCE = $(if $(filter $<,$(firstword $(sort $(wildcard $(<D)/*.c)))),@echo 'Compiling $(<D)/')
.DELETE_ON_ERROR:
.PHONY: all run studies install uninstall dist clean help force

all: $(STATIC) $(SHARED) $(COMMAND) $(EXAMPLES) $(STUDIES) $(REFERENCE) ## build the libraries, the command, the examples and the API reference

MODEL ?= generalist
SPACE ?= --cells 200x200 --length 50 --noise 0.1 --until 3000 --every 500
STUDY ?= $(if $(filter generalist,$(MODEL)),--vary b=40:80)

run: $(COMMAND) ## equilibria, Turing verdict, pattern and report of MODEL (default: generalist)
	$(COMMAND) equilibria $(MODEL)
	@echo
	$(COMMAND) turing $(MODEL)
	@echo
	$(COMMAND) space $(MODEL) $(SPACE) --plot $(BUILD)/pattern.png
	@echo
	$(COMMAND) report $(MODEL) $(STUDY) --out $(BUILD)/report.html

studies: $(STUDIES) ## redo the five publications, as a gallery in build/studies/
	@rm -rf $(BUILD)/studies && mkdir -p $(BUILD)/studies && cp examples/studies/index.html $(BUILD)/studies
	@cd $(BUILD)/studies && printf '../examples/studies/%s\n' $(STUDY_NAMES) | xargs -P 2 -n 1 env OMP_NUM_THREADS=1
	@echo "The gallery is in $(BUILD)/studies/index.html."

# Changing the compiler or a flag rebuilds everything.
SETTINGS := $(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) $(LIBRARY_FLAGS) $(CATALOG)
$(BUILD)/settings: force
	@mkdir -p $(@D)
	@echo '$(SETTINGS)' | cmp -s - $@ || echo '$(SETTINGS)' > $@

$(BUILD)/obj/lib/%.o: lib/%.c $(BUILD)/settings
	$(ANNOUNCE)
	@mkdir -p $(@D)
	$(QUIET)$(CC) $(LIBRARY_FLAGS) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/obj/examples/%.o: examples/%.c $(BUILD)/settings
	$(ANNOUNCE)
	@mkdir -p $(@D)
	$(QUIET)$(CC) $(BASE_FLAGS) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/catalog.c: $(CATALOG:=.ode) $(BUILD)/settings
	$(QUIET){ echo '#include "model/catalog.h"'; echo 'const struct catalog_entry CATALOG[] = {'; \
	  for model in $(CATALOG); do echo "{\"$${model##*/}\","; \
	    sed 's/[\\"?]/\\&/g; s/.*/"&\\n"/' $$model.ode; echo '},'; done; \
	  echo '};'; echo 'const size_t CATALOG_SIZE = $(words $(CATALOG));'; } > $@

$(BUILD)/obj/catalog.o: $(BUILD)/catalog.c
	@mkdir -p $(@D)
	$(QUIET)$(CC) $(LIBRARY_FLAGS) $(CPPFLAGS) $(CFLAGS) -c $< -o $@

# One object whose internal names are local, so that they cannot clash with a program's own.
$(STATIC): $(OBJECTS)
	$(QUIET)$(CC) -r -nostdlib $^ -o $(BUILD)/obj/libecoepi.o
	$(QUIET)$(OBJCOPY) --wildcard --keep-global-symbol='ecoepi_*' $(BUILD)/obj/libecoepi.o
	$(QUIET)rm -f $@ && $(AR) rcs $@ $(BUILD)/obj/libecoepi.o

$(SHARED): $(OBJECTS) lib/exports.map
	$(QUIET)$(CC) -shared $(CFLAGS) $(LDFLAGS) -Wl,-soname,libecoepi.so.$(SOVERSION) \
	    -Wl,--version-script=lib/exports.map $(OBJECTS) $(LIBS) -o $@
	$(QUIET)ln -sf $(@F) $(BUILD)/libecoepi.so.$(SOVERSION)
	$(QUIET)ln -sf $(@F) $(BUILD)/libecoepi.so

$(COMMAND): $(COMMAND_OBJECTS) $(STATIC)
	$(QUIET)$(CC) $(CFLAGS) $(LDFLAGS) $^ $(LIBS) -o $@

$(STUDIES): $(BUILD)/obj/examples/studies/gallery.o $(BUILD)/obj/examples/studies/runs.o

$(EXAMPLES) $(STUDIES): $(BUILD)/examples/%: $(BUILD)/obj/examples/%.o $(STATIC)
	@mkdir -p $(@D)
	$(QUIET)$(CC) $(CFLAGS) $(LDFLAGS) $(filter %.o,$^) $(STATIC) $(LIBS) -o $@

$(REFERENCE): docs/reference.awk $(wildcard include/ecoepi/*.h)
	@mkdir -p $(@D)
	$(QUIET)awk -f $< $(sort $(filter %.h,$^)) > $@

install: $(STATIC) $(SHARED) $(COMMAND) $(REFERENCE) ## install under PREFIX, staged in DESTDIR
	install -d "$(DESTDIR)$(BINDIR)" "$(DESTDIR)$(LIBDIR)/pkgconfig" "$(DESTDIR)$(INCLUDEDIR)/ecoepi"
	install -m 644 include/ecoepi/*.h "$(DESTDIR)$(INCLUDEDIR)/ecoepi"
	install -m 644 $(STATIC) $(SHARED) "$(DESTDIR)$(LIBDIR)"
	ln -sf $(notdir $(SHARED)) "$(DESTDIR)$(LIBDIR)/libecoepi.so.$(SOVERSION)"
	ln -sf $(notdir $(SHARED)) "$(DESTDIR)$(LIBDIR)/libecoepi.so"
	install -m 755 $(COMMAND) "$(DESTDIR)$(BINDIR)"
	install -d "$(DESTDIR)$(DATADIR)/man/man1" "$(DESTDIR)$(DOCDIR)/docs/pictures"
	install -m 644 docs/ecoepi.1 "$(DESTDIR)$(DATADIR)/man/man1"
	install -m 644 README.md CHANGELOG.md "$(DESTDIR)$(DOCDIR)"
	install -m 644 $(PAGES) $(REFERENCE) "$(DESTDIR)$(DOCDIR)/docs"
	install -m 644 $(PICTURES) "$(DESTDIR)$(DOCDIR)/docs/pictures"
	sed 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@INCLUDEDIR@|$(INCLUDEDIR)|; s|@VERSION@|$(VERSION)|; s|@OPENMP@|$(OPENMP_RUNTIME)|' \
	    pkgconfig/ecoepi.pc.in > "$(DESTDIR)$(LIBDIR)/pkgconfig/ecoepi.pc"

uninstall: ## remove what `make install` put in place
	rm -f "$(DESTDIR)$(BINDIR)/ecoepi" "$(DESTDIR)$(LIBDIR)/pkgconfig/ecoepi.pc" \
	    $(foreach name,a so so.$(SOVERSION) so.$(VERSION),"$(DESTDIR)$(LIBDIR)/libecoepi.$(name)") \
	    $(foreach header,$(wildcard include/ecoepi/*.h),"$(DESTDIR)$(INCLUDEDIR)/ecoepi/$(notdir $(header))")
	rm -f "$(DESTDIR)$(DATADIR)/man/man1/ecoepi.1" \
	    $(foreach file,README.md CHANGELOG.md docs/reference.md $(PAGES) $(PICTURES),"$(DESTDIR)$(DOCDIR)/$(file)")
	-rmdir "$(DESTDIR)$(INCLUDEDIR)/ecoepi" $(foreach folder,docs/pictures docs/ /,"$(DESTDIR)$(DOCDIR)/$(folder)")

dist: ## pack the sources as build/libecoepi-VERSION.tar.gz
	@mkdir -p $(BUILD)
	tar --sort=name --owner=0 --group=0 --numeric-owner --transform='s|^|libecoepi-$(VERSION)/|' \
	    -czf $(BUILD)/libecoepi-$(VERSION).tar.gz Makefile README.md CHANGELOG.md .ci .clang-format \
	    .clang-tidy docs examples include lib pkgconfig tests

clean: ## remove everything that was built
	rm -rf $(BUILD)

help: ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/  make \1\t\2/p' $(filter-out %.d,$(MAKEFILE_LIST)) | expand -t 24

include tests/tests.mk
-include $(wildcard $(BUILD)/obj/*/*.d $(BUILD)/obj/*/*/*.d $(BUILD)/obj/*/*/*/*.d)
