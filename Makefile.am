SUBDIRS = src data po doc tests
EXTRA_DIST = quickstart build-aux/debian build-aux/install-packages build-aux/make-deb \
	build-aux/profile-texts

bench soak fuzz: all
	$(MAKE) -C tests $@

deb: dist
	$(srcdir)/build-aux/make-deb $(distdir).tar.gz $(VERSION)

.PHONY: bench soak fuzz deb
