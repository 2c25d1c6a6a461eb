"""Checking out a cabinet through the real screens, as far as the record."""
import configparser
import re

from driver import run, until

SITE = ("[module 1]\nmodel = WJ70\nname = Gate\ndi0 = Gate closed\ndi1 = Gate open\ndi2 = Beam\n"
        "do0 = Motor\ndo1 = Lock\n")
PASSED = "[channel {0} di0]\nmodel = WJ70\nresult = pass\n"


def results(home):
    parser = configparser.ConfigParser()
    parser.read(home / "site.checkout.ini", encoding="utf-8")
    return {name.removeprefix("channel "): parser[name]["result"] for name in parser.sections() if name != "checkout"}


def channel_rows(path):
    rows = [re.findall(r"<td[^>]*>(.*?)</td>", row) for row in path.read_text().split("<tr>")]
    return {cells[0]: cells for cells in rows if len(cells) == 7}


def open_checkout(console, bus, **options):
    screen = console(f"-p {bus.port} --site site.ini", **options)
    screen.shows("WJ70", "○")
    screen.press("k")
    return screen


def operate(screen, bus, mask):
    bus.do(f"1 di={mask}")
    screen.shows("Now let it go back")
    bus.do("1 di=0")


def pulse(screen, bus, mask):
    before = bus[1]["do"]
    screen.press("Space")
    until(lambda: bus[1]["do"] == before ^ mask, screen.screen)
    screen.shows("Did the right thing move?")
    assert bus[1]["do"] == before


def test_a_whole_checkout_is_left_resumed_and_recorded(simulate, console, home):
    (home / "site.ini").write_text(SITE)
    bus = simulate("[module 1]|model=WJ70|do=0x02|poweron=0x02")
    screen = open_checkout(console, bus, size=(120, 30))
    screen.shows("> DI0", "0 passed, 0 failed, 8 not tested")
    assert screen.tmux("display", "-p", "#{window_bell_flag}").strip() == "0"
    operate(screen, bus, 1)
    screen.shows("> DI1", "1 passed", "████")
    until(lambda: screen.tmux("display", "-p", "#{window_bell_flag}").strip() == "1")
    assert results(home) == {"1 di0": "pass"}

    bus.do("1 di=4")
    screen.shows("Moved instead: DI2", "crossed")
    screen.press("n")
    screen.shows("Enter: OK")
    screen.answer("swapped <at> X3")
    screen.lacks("Enter: OK")
    screen.press("f")
    screen.shows("> DI2", "1 failed")
    screen.press("q")
    screen.shows("exit 0")

    bus.do("1 di=0")
    screen = open_checkout(console, bus, size=(120, 30))
    screen.shows("> DI2", "1 passed, 1 failed")
    operate(screen, bus, 4)
    screen.shows("> DI3")
    screen.press(">")
    screen.shows("> relay 0", "safe to move")
    screen.press("y")
    screen.shows("has not been pulsed")
    screen.press("Space")
    screen.shows("The outputs are locked")
    assert bus.writes() == 0
    screen.press("y")
    screen.shows("ARMED")
    for channel, key in enumerate("yyfy"):
        screen.shows(f"> relay {channel}", "switches it OFF" if channel == 1 else "switches it on")
        pulse(screen, bus, 1 << channel)
        screen.press(key)
    screen.shows("That was the last", "5 passed, 2 failed, 1 not tested")

    screen.press("j")
    for title, text in (("Customer", "Mill & Co"), ("Site", "东厂"), ("Cabinet", "CP-2"), ("Job", "117"),
                        ("Technician", "Li Wei")):
        screen.shows(f"> {title}")
        screen.answer(text)
    screen.shows("Job details", "Li Wei")
    screen.press("Escape")
    screen.lacks("Job details")
    screen.press("R")
    screen.shows("site.record.html")
    screen.press("Enter")
    screen.shows("Wrote site.record.html")
    screen.press("q")
    screen.shows("exit 0")

    assert run("verify site.ini --report cli.html", bus.port).returncode == 0
    rows = channel_rows(home / "site.record.html")
    assert rows == channel_rows(home / "cli.html")
    assert [cells[4] for cells in rows.values()] == [
        "PASS", "FAIL", "PASS", "NOT TESTED", "PASS", "PASS", "FAIL", "PASS"]
    assert re.fullmatch(r"Moved instead: DI2 \[.*\] Beam\. swapped &#60;at&#62; X3", rows["DI1"][6])
    assert (rows["relay 0"][2:4], rows["relay 1"][2:4]) == (["Motor", "off"], ["Lock", "on"])
    assert re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d", rows["DI0"][5])
    page = (home / "cli.html").read_text()
    top = page.split("<section>")[0]
    assert all(text in top for text in ("Mill &#38; Co", "东厂", "CP-2", "Li Wei", "Gate open failed", "not tested: DI3"))
    assert re.search(r"Requests: [1-9]\d+, unanswered", page)


def test_without_a_site_file_the_checkout_makes_one(simulate, console, home):
    (home / "site.checkout.ini").write_text(PASSED.format(1))
    bus = simulate("[module 1]|model=WJ70")
    screen = console(f"-p {bus.port}")
    screen.shows("WJ70", "○")
    screen.press("k")
    screen.shows("First, a site file")
    screen.press("Enter")
    screen.shows("> DI0", "0 passed")
    screen.press("f")
    screen.shows("1 failed")
    assert "model = WJ70" in (home / "site.ini").read_text()
    assert results(home) == {"1 di0": "fail"}
    assert (home / "site.checkout.ini.old1").read_text() == PASSED.format(1)


def test_results_of_a_later_version_are_refused_and_kept(simulate, console, home):
    later = "[checkout]\nversion = 2\n"
    (home / "site.ini").write_text(SITE)
    (home / "site.checkout.ini").write_text(later)
    bus = simulate("[module 1]|model=WJ70")
    for report, words in (("r.html", "format version 2"), ("site.checkout.ini", "")):
        result = run(f"verify site.ini --report {report}", bus.port)
        assert result.returncode == 2 and words in result.err
    open_checkout(console, bus).shows("The results cannot be read", "format version 2")
    assert (home / "site.checkout.ini").read_text() == later


def test_a_replaced_module_is_untested_again(simulate, console, home):
    (home / "site.ini").write_text("[module 2]\nmodel = WJ70\n[module 7]\nmodel = WJ70\nname = Belt\n")
    (home / "site.checkout.ini").write_text(PASSED.format(2) + PASSED.format(7))
    bus = simulate("[module 2]|model=WJ70|[module new]|model=WJ70|connected=no")
    screen = console(f"-p {bus.port} --site site.ini")
    screen.shows("missing")
    screen.press("w")
    screen.choose("Replace a dead module")
    screen.choose("Belt")
    bus.do("new connected=yes")
    screen.shows("Review")
    screen.press("Enter")
    until(lambda: results(home) == {"2 di0": "pass"}, screen.screen)


def test_config_deletes_the_results_of_the_module_whose_place_is_taken(simulate, home):
    (home / "site.ini").write_text("[module 2]\nmodel = WJ70\n[module 7]\nmodel = WJ70\n")
    (home / "site.checkout.ini").write_text(PASSED.format(2) + PASSED.format(7))
    bus = simulate("[module 2]|model=WJ70|[module 1]|model=WJ70")
    assert run("config 1 address=2 --site site.ini", bus.port).returncode != 0
    assert run("config 2 address=2 --site site.ini", bus.port).returncode == 0
    assert results(home) == {"2 di0": "pass", "7 di0": "pass"}
    result = run("config 1 address=7 --site site.ini", bus.port)
    assert result.returncode == 0 and "results for 7 (07h) are deleted" in result.err
    assert results(home) == {"2 di0": "pass"}


def test_results_go_with_a_module_that_the_wizard_readdresses(simulate, console, home):
    (home / "site.ini").write_text(SITE.replace("module 1", "module 2"))
    (home / "site.checkout.ini").write_text(PASSED.format(2))
    bus = simulate("[module 2]|model=WJ70")
    screen = console(f"-p {bus.port} --site site.ini")
    screen.shows("WJ70", "○")
    screen.press("w")
    screen.choose("Change one module")
    screen.choose("2 (02h) WJ70")
    screen.shows("The next free address")
    screen.answer("9")
    screen.shows("Review")
    screen.press("Enter")
    until(lambda: results(home) == {"9 di0": "pass"}, screen.screen)


def test_a_spare_does_not_inherit_results_through_a_change_that_is_cut_short(simulate, console, home):
    (home / "site.ini").write_text("[module 7]\nmodel = WJ70\n[module 8]\nmodel = WJ70\n")
    (home / "site.checkout.ini").write_text(PASSED.format(7) + PASSED.format(8))
    bus = simulate("[module 4]|model=WJ70")
    screen = console(f"-p {bus.port} --site site.ini")
    screen.shows("missing")
    screen.press("+")
    screen.shows("Enter: OK")
    screen.answer("4")
    screen.shows("4 (04h) WJ70", "○")
    screen.press("w")
    screen.choose("Change one module")
    screen.choose("4 (04h) WJ70")
    screen.shows("The next free address")
    screen.type("7")
    screen.press("Down", "Right", "Enter")
    screen.shows("Review")
    screen.press("Enter")
    screen.shows("Your turn")
    assert results(home) == {"8 di0": "pass"}


def test_the_demo_rehearses_a_crossed_wire(console, home):
    screen = console("--demo")
    screen.shows("Conveyor", "●")
    screen.press("k")
    screen.shows("Checkout 2 (02h)")
    for channel in (0, 1):
        screen.shows(f"> DI{channel}", "Operate its sensor")
        screen.press("F7")
    screen.shows("> DI2", "2 passed")
    screen.press("F7")
    screen.shows("Moved instead: DI3")
    screen.press("F8")
    screen.shows("put right")
    screen.press("F7")
    screen.shows("> DI3", "3 passed")
    screen.press("R")
    screen.shows("demo-record.html")
    screen.press("Enter")
    screen.shows("Wrote demo-record.html")
    assert "This is a rehearsal" in (home / "demo-record.html").read_text()
    assert not list(home.glob("*.ini"))
