# The published data are other people's, so their folder is given: it holds fits.csv, models/ and
# data/.

.PHONY: check-fits

PUBLISHED_CHECK := $(BUILD)/tests/fit/check_published

$(PUBLISHED_CHECK): $(BUILD)/obj/tests/fit/check_published.o $(SUPPORT) $(OBJECTS)
	@mkdir -p $(@D)
	$(QUIET)$(CC) $(CFLAGS) $(LDFLAGS) $^ @$(CMOCKA)/libs $(LIBS) -pthread -o $@

check-fits: $(PUBLISHED_CHECK) ## check every row of FITS/fits.csv, a folder of reference fits
	@$< $(or $(FITS),$(error give the folder, as in make check-fits FITS=path/to/fitting))
