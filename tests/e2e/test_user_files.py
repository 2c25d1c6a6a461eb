"""The user's files: none is lost, changed unasked, or signed off unread."""
import csv
import os
import signal
import subprocess

import pytest
from driver import SOURCE, arguments, run, until

SITE = "[bus]\nversion = 1\nbaud = 9600\n[module 2]\nmodel = WJ65\n"


@pytest.fixture
def bus(simulate):
    return simulate("[module 2]|model=WJ65|di=0x11")


@pytest.fixture
def site(home):
    (home / "site.ini").write_text(SITE)
    return home / "site.ini"


def name_the_module(screen, name):
    screen.shows("DI ● ○ ○ ○ ●")
    screen.press("n")
    screen.shows("Enter: OK")
    screen.answer(name)
    screen.shows("S saves the names")


def test_an_ambiguous_mask_writes_nothing(bus):
    for mask in ("0B1", "00000011"):
        result = run(f"set 2 do0=on do={mask}", bus.port)
        assert result.returncode == 2 and "more than one way" in result.err
    assert bus.writes() == 0


def test_verify_refuses_a_slip_and_the_others_warn(bus, site, console, home):
    site.write_text(SITE + "power_on = 1\n")
    warning = "site.ini:6: 'power_on' was skipped. Did you mean 'poweron'?"
    for line, status in (("verify site.ini --report r.html", 2), ("read 2 --site site.ini", 0)):
        result = run(line, bus.port)
        assert result.returncode == status and warning in result.err
    assert not (home / "r.html").exists()
    console(f"-p {bus.port} --site site.ini").shows(warning, "DI ● ○ ○ ○ ●")


def test_verify_lists_own_keys_as_not_compared(bus, site, home):
    site.write_text(SITE + "owner = Plant 2\n")
    result = run("verify site.ini --report r.html", bus.port)
    assert result.returncode == 0 and "[module 2] owner is your own key" in result.err
    assert "not compared: [module 2] owner" in (home / "r.html").read_text()


def test_a_closed_pipe_is_no_failure_and_a_full_disk_is(bus):
    reader, writer = os.pipe()
    os.close(reader)
    line = arguments("scan --range 1-3", bus.port)
    with os.fdopen(writer, "w") as closed, open("/dev/full", "w") as full:
        quiet, loud = (subprocess.run(line, stdout=out, stderr=subprocess.PIPE, text=True) for out in (closed, full))
    assert quiet.returncode == 0 and "Cannot write" not in quiet.stderr
    assert loud.returncode == 2 and "No space left" in loud.stderr


@pytest.mark.parametrize("name", ["bus.pcapng", "bus.csv", "bus.txt"])
def test_a_capture_is_replaced_only_by_frames(bus, home, name):
    run(f"read 2 --write {name}", bus.port)
    before = (home / name).read_bytes()
    assert run(f"listen --duration 0.1 --write {name}", bus.port).returncode == 1
    assert (home / name).read_bytes() == before
    run(f"decode - --write {name}", input=b"01 03 00 00 00 01 84 0A\n")
    assert [record["address"] for record in run(f"decode {name} --json").records] == [1]


def test_an_output_is_no_other_file_of_the_run(bus, site, home):
    log, profile = home / "log.txt", home / "config/wjcon/profiles/mine.ini"
    log.write_text("01 03 00 00 00 01 84 0A\n")
    profile.parent.mkdir(parents=True)
    profile.write_text(sorted((SOURCE / "data/profiles").glob("*.ini"))[0].read_text())
    os.link(site, "hard.ini")
    os.symlink("new.csv", "soft.csv")
    before = [path.read_text() for path in (log, site, profile)]
    for line in ("read 2 --site site.ini --write hard.ini", "verify site.ini --report hard.ini",
                 "watch 2 --duration 1 --csv soft.csv --write ./new.csv", "verify site.ini --report x --write ./x",
                 f"read 2 --write {profile}"):
        result = run(line, bus.port)
        assert result.returncode == 2 and "would overwrite" in result.err, line
    with log.open() as source:
        assert "would overwrite the input" in run("decode - --write log.txt", stdin=source).err
    assert [path.read_text() for path in (log, site, profile)] == before


def test_watch_starts_a_row_of_its_own_after_a_torn_one(bus, home):
    (home / "log.csv").write_text('time,address,model,name,online,di,do\n2024-01-01,2,WJ65,"Pump, ')
    assert run("watch 2 --duration 1 --csv log.csv", bus.port).returncode == 0
    rows = list(csv.DictReader((home / "log.csv").open()))
    assert [row["di"] for row in rows[:2]] == [None, "17"]


def test_saving_a_name_changes_nothing_else(simulate, site, console):
    bus = simulate("[module 2]|model=WJ65|di=0x11|baud=19200")
    screen = console(f"-p {bus.port} --site site.ini --baud 19200")
    name_the_module(screen, "Belt")
    screen.press("S", "Enter")
    screen.shows("Saved")
    assert site.read_text() == SITE + "name = Belt\n"


def test_the_demo_stays_out_of_a_real_site(site, console):
    screen = console("--demo --site site.ini")
    screen.shows("2 (02h) WJ65")
    screen.press("S")
    screen.shows("demo-site.ini")
    screen.answer("./site.ini")
    screen.shows("exists. Replace it?")
    screen.press("y")
    screen.shows("are not real")
    assert site.read_text() == SITE


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGHUP])
def test_unsaved_names_are_offered_next_time(bus, site, console, home, ending):
    line = f"-p {bus.port} --site site.ini"
    screen = console(line)
    name_the_module(screen, "Belt")
    os.kill(screen.pid(), ending)
    screen.shows("The unsaved names are kept", "exit")
    assert site.read_text() == SITE
    screen = console(line)
    screen.shows("Belt (module 2)")
    screen.press("y")
    screen.shows("WJ65 Belt")
    screen.press("S", "Enter")
    until(lambda: site.read_text() == SITE + "name = Belt\n", screen.screen)
    assert not list((home / "state/wjcon/unsaved").iterdir())


@pytest.mark.parametrize("line", ["watch 2 --duration 1 --csv", "read 2 --write", "verify --site own.ini --report"])
def test_no_output_goes_into_a_site_file_that_the_run_has_not_opened(home, line):
    site = "[module 2]\nmodel = WJ65\n"
    for name in ("own.ini", "other.ini"):
        (home / name).write_text(site)
    result = run(f"{line} other.ini --demo")
    assert result.returncode == 2 and "looks like a site file" in result.err
    assert (home / "other.ini").read_text() == site
