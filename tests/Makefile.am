AM_CPPFLAGS = $(COMMON_CPPFLAGS) -I$(srcdir)
AM_CFLAGS = $(COMMON_CFLAGS) $(CMOCKA_CFLAGS)
LDADD = libsupport.a ../src/libwjcon.a $(COMMON_LIBS) $(CMOCKA_LIBS)

check_LIBRARIES = libsupport.a
libsupport_a_SOURCES = support/unit.c support/unit.h support/virtual.c support/virtual.h

# Programs find the profiles from one folder below the top, so the unit tests are built here.
include $(srcdir)/units.am
check_PROGRAMS = $(UNIT_TESTS) soak_run sweeps bench_virtual
soak_run_SOURCES = soak/soak.c
sweeps_SOURCES = soak/sweeps.c
TESTS = $(UNIT_TESTS)

UI_OBJECTS = $(patsubst $(top_srcdir)/src/%.c,../src/%.$(OBJEXT),$(wildcard $(top_srcdir)/src/ui/*.c))
test_console_LDADD = $(UI_OBJECTS) $(LDADD) $(CURSES_LIBS)
EXTRA_test_console_DEPENDENCIES = $(UI_OBJECTS)


check_DATA = fake_usb.so
PYTHON_ENVIRONMENT = PYTHONDONTWRITEBYTECODE=1 WJCON_BUILD="$(abs_top_builddir)"
check-local: $(check_DATA)
	$(PYTHON_ENVIRONMENT) $(srcdir)/run-e2e "$(PYTHON)" $(PYTEST_FLAGS)

fake_usb.so: support/fake_usb.c
	$(AM_V_CC)$(CC) -D_GNU_SOURCE $(COMMON_CFLAGS) -shared -fPIC -o $@ $< -ldl

bench: bench_virtual
	$(PYTHON_ENVIRONMENT) $(PYTHON) $(srcdir)/e2e/bench.py $(BENCH_ROWS)

# These are built from the sources, each with its own sanitizer.
LIBRARY_LIST = $(shell sed -n '/^libwjcon_a_SOURCES/,/^$$/p' $(top_srcdir)/src/sources.am)
LIBRARY_FILES = $(addprefix $(top_srcdir)/src/,$(filter %.c %.h,$(LIBRARY_LIST))) ../src/config.h
PROGRAM_LIST = $(shell sed -n '/^wjcon_SOURCES/,/^$$/p' $(top_srcdir)/src/sources.am)
PROGRAM_FILES = $(addprefix $(top_srcdir)/src/,$(filter %.c %.h,$(PROGRAM_LIST)))
WITH_CURSES = $(filter-out -D%,$(CURSES_CFLAGS)) $(CURSES_LIBS)
INSTRUMENTED = clang $(DEFS) $(AM_CPPFLAGS) $(COMMON_CFLAGS) -DPKGDATADIR='""' -DLOCALEDIR='""' \
	-g -O1 -fno-sanitize-recover=all -o $@ $(filter %.c,$^) $(COMMON_LIBS)
soak_address: soak/soak.c support/virtual.c $(LIBRARY_FILES)
	$(AM_V_CC)$(INSTRUMENTED) -fsanitize=address,undefined
soak_thread: soak/soak.c support/virtual.c $(LIBRARY_FILES)
	$(AM_V_CC)$(INSTRUMENTED) -fsanitize=thread
wjcon_address: $(PROGRAM_FILES) $(LIBRARY_FILES)
	$(AM_V_CC)$(INSTRUMENTED) $(WITH_CURSES) -fsanitize=address,undefined
wjcon_thread: $(PROGRAM_FILES) $(LIBRARY_FILES)
	$(AM_V_CC)$(INSTRUMENTED) $(WITH_CURSES) -fsanitize=thread
fuzzer: fuzz.c $(LIBRARY_FILES)
	$(AM_V_CC)$(INSTRUMENTED) -fsanitize=fuzzer,address,undefined

SOAK_TRANSACTIONS = 200000
SWEEP_BUSES = 1000
CONSOLE_ROUNDS = 24
RANDOM_CONSOLE = $(PYTHON) $(srcdir)/soak/random_console.py
soak: soak_address soak_thread sweeps wjcon_address wjcon_thread
	./soak_address $(SOAK_TRANSACTIONS) 1
	setarch -R ./soak_thread $(SOAK_TRANSACTIONS) 2 racing
	./sweeps $(SWEEP_BUSES)
	$(PYTHON_ENVIRONMENT) $(RANDOM_CONSOLE) ./wjcon_address $(CONSOLE_ROUNDS) 0
	$(PYTHON_ENVIRONMENT) setarch -R $(RANDOM_CONSOLE) ./wjcon_thread $(CONSOLE_ROUNDS) 1000

FUZZ_SECONDS = 60
fuzz: fuzzer
	$(srcdir)/run-fuzzers ./fuzzer ../src/wjcon $(top_srcdir)/data $(FUZZ_SECONDS)

EXTRA_DIST = captures stored-0.1.0 e2e fuzz.c run-e2e run-fuzzers soak/random_console.py try-quickstart support/fake_usb.c
CLEANFILES = fake_usb.so soak_address soak_thread wjcon_address wjcon_thread fuzzer
clean-local:
	rm -rf fuzz-work

.PHONY: bench soak fuzz
