LINGUAS = zh_CN
EXTRA_DIST = zh_CN.po

# Laid out as gettext wants it, so that the program finds it in the build tree too.
CATALOGS = $(LINGUAS:%=locale/%/LC_MESSAGES/wjcon.mo)
all-local: $(CATALOGS)

locale/%/LC_MESSAGES/wjcon.mo: %.po
	$(AM_V_GEN)$(MKDIR_P) $(@D) && $(MSGFMT) --check-format -o $@ $<

C_FILES = $(wildcard $(top_srcdir)/src/*.c $(top_srcdir)/src/*/*.c)
PROFILE_FILES = $(wildcard $(top_srcdir)/data/profiles/*.ini)
wjcon.pot: $(C_FILES) $(PROFILE_FILES)
	$(AM_V_GEN)$(top_srcdir)/build-aux/profile-texts $(sort $(PROFILE_FILES)) | \
		$(XGETTEXT) --language=C --from-code=UTF-8 --keyword=_ --keyword=N_ --no-location \
		--package-name=wjcon --output=$@ $(sort $(C_FILES)) -

# Fails on a text that is untranslated or fuzzy.
check-local: wjcon.pot
	for language in $(LINGUAS); do $(MSGCMP) $(srcdir)/$$language.po wjcon.pot || exit 1; done

update-po: wjcon.pot
	for language in $(LINGUAS); do \
		$(MSGMERGE) --quiet --update --backup=none $(srcdir)/$$language.po wjcon.pot || exit 1; \
	done

install-data-local: $(CATALOGS)
	for language in $(LINGUAS); do \
		$(MKDIR_P) "$(DESTDIR)$(localedir)/$$language/LC_MESSAGES" && \
		$(INSTALL_DATA) locale/$$language/LC_MESSAGES/wjcon.mo \
			"$(DESTDIR)$(localedir)/$$language/LC_MESSAGES" || exit 1; \
	done

uninstall-local:
	for language in $(LINGUAS); do rm -f "$(DESTDIR)$(localedir)/$$language/LC_MESSAGES/wjcon.mo"; done

clean-local:
	rm -rf locale wjcon.pot

.PHONY: update-po
