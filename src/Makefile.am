AM_CPPFLAGS = $(COMMON_CPPFLAGS) -DPKGDATADIR='"$(pkgdatadir)"' -DLOCALEDIR='"$(localedir)"'
AM_CFLAGS = $(COMMON_CFLAGS) $(WERROR) $(filter-out -D%,$(CURSES_CFLAGS))

bin_PROGRAMS = wjcon
wjcon_LDADD = libwjcon.a $(LIBS_NEEDED_LIBS) $(CURSES_LIBS)
wjcon_SOURCES = main.c \
	cli/cli.h cli/common.c cli/config.c cli/decode.c cli/doctor.c cli/listen.c cli/options.c \
	cli/options.h cli/output.c cli/ports.c cli/profiles.c cli/read.c cli/records.c \
	cli/scan.c cli/send.c cli/set.c cli/simulate.c cli/verify.c cli/watch.c \
	ui/actions.c ui/actions.h ui/chrome.c ui/console.c ui/console.h ui/demo.c ui/detail.c \
	ui/dialog.c ui/doctor.c ui/draw.c ui/draw.h ui/events.c ui/fields.c ui/frame_dialogs.c \
	ui/frames.c ui/help.c ui/inspect.c ui/lamps.c ui/line_dialogs.c ui/module_actions.c \
	ui/monitor.h ui/panels.c ui/picker.c ui/site_actions.c ui/terminal.c ui/terminal.h \
	ui/ui.h ui/widgets.c ui/widgets.h ui/wizard.c ui/wizard.h ui/wizard_jobs.c \
	ui/wizard_pages.c

# All that neither prints nor draws. The unit tests link it.
noinst_LIBRARIES = libwjcon.a
libwjcon_a_SOURCES = \
	base/base.c base/base.h base/ini_file.c base/ini_file.h base/input.c base/input.h \
	base/line.c base/line.h base/parse.c base/parse.h base/text.c base/text.h \
	port/claim.c port/clock.c port/clock.h port/drivers.h port/files.c port/files.h \
	port/list.c port/port.c port/port.h port/pty.c port/pty.h port/serial.c port/signals.c \
	port/signals.h port/tcp.c port/thread.c port/thread.h \
	frame/ascii.c frame/ascii.h frame/frame.c frame/frame.h frame/framer.c frame/framer.h \
	frame/rtu.c frame/rtu.h \
	profile/catalog.c profile/catalog.h profile/fields.c profile/interpret.c \
	profile/interpret.h profile/item.c profile/item.h profile/load.c profile/meaning.c \
	profile/meaning.h profile/pattern.c profile/pattern.h profile/profile.c \
	profile/profile.h profile/settings.c profile/settings.h \
	bus/bus.c bus/bus.h bus/codec.c bus/codec.h bus/events.c bus/events.h bus/exchange.c \
	bus/exchange.h bus/guard.c bus/guard.h bus/history.c bus/history.h bus/identify.c \
	bus/identify.h bus/link.c bus/link.h bus/module.c bus/module.h bus/overhear.c \
	bus/overhear.h bus/poll.c bus/poll.h bus/read.c bus/read.h bus/recognise.c \
	bus/recognise.h bus/request.c bus/request.h bus/scan.c bus/scan.h bus/sweep.c \
	bus/sweep.h bus/table.c bus/wire.c bus/wire.h bus/write.c bus/write.h \
	store/capture.c store/capture.h store/csv.c store/csv.h store/journal.c store/journal.h \
	store/log_read.c store/log_time.c store/log_time.h store/pcap.h store/pcap_read.c \
	store/recent.c store/recent.h store/recording.c store/recording.h store/site.c \
	store/site.h store/site_facts.c store/site_read.c store/site_save.c \
	sim/describe.c sim/device.c sim/device.h sim/device_modbus.c sim/server.c sim/server.h \
	sim/sim.c sim/sim.h \
	job/commission.c job/commission.h job/configure.c job/configure.h job/doctor.c \
	job/doctor.h job/findings.c job/findings.h job/guide.c job/guide.h job/hands.c \
	job/hands.h job/inspect.c job/inspect.h job/plan.c job/plan.h job/report.c job/resume.c \
	job/review.c job/send.c job/send.h job/session.c job/session.h job/verify.c job/verify.h \
	job/worker.c job/worker.h
