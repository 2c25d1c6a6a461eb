"""What the console and verify advise fits the state that things are in."""
from pathlib import Path

import pytest
from driver import run, until

BOARD = "[module 1]\nmodel = WJ70\n"


@pytest.fixture
def bus(simulate):
    Path("site.ini").write_text(BOARD + "do0 = Gate\n")
    return simulate("[module 1]|model=WJ70|di=1")


def opened(console, bus, options=""):
    screen = console(f"-p {bus.port} --site site.ini --no-search --timeout 300 {options}")
    screen.shows("1 (01h) WJ70", "●")
    screen.lacks("?")
    return screen


def test_the_band_drops_a_cause_that_has_passed(bus, console):
    screen = opened(console, bus, "--armed")
    screen.press("x")
    screen.shows("Pulse which output?")
    screen.press("Right", "Right", "Right", "Enter")
    screen.shows("set relay 0 on: read back")
    bus.do("bus unplugged=on")
    screen.shows("IS LEFT ON", "Plug the adapter in again. Press !")
    bus.do("bus unplugged=off")
    screen.shows("LOCKED", "[Gate]", "IS LEFT ON", "by other means. Press !", "It answers again")
    assert bus[1]["do"] == 1
    screen.press("a", "U")
    screen.shows("goes off")
    screen.press("y")
    screen.shows("seen back since")
    assert "puts it back" not in screen.words()


def test_a_lost_port_locks_and_cannot_be_armed(bus, console):
    screen = opened(console, bus, "--armed")
    bus.do("bus unplugged=on")
    screen.shows("PORT LOST")
    screen.press("a")
    screen.shows("The outputs stay locked")
    bus.do("bus unplugged=off")
    screen.shows("LOCKED", "●")
    screen.lacks("?")
    screen.press("1")
    screen.shows("The outputs are locked")
    assert bus.writes() == 0


@pytest.mark.parametrize("option, advice", [("--listen", "without --listen"), ("-b auto", "without --baud auto"),
                                            ("--read-only", "without --read-only")])
def test_a_run_that_cannot_switch_offers_no_key_for_it_and_names_its_option(bus, console, option, advice):
    screen = console(f"-p {bus.port} --site site.ini {option}")
    screen.shows("1 (01h)", "Enter Detail")
    assert "Toggle" not in screen.words() and "Arm/lock" not in screen.words()
    screen.press("a")
    screen.shows(advice)


def test_the_arrows_leave_a_detail_of_the_job_for_the_next(bus, console):
    screen = opened(console, bus)
    screen.press("j")
    for row, text, key in (("Customer", "Mill", "Down"), ("Site", "Quay", "Tab"), ("Cabinet", "CP-2", "Up")):
        screen.shows("Job details", f"> {row}")
        screen.type(text)
        screen.press(key)
    screen.shows("Customer Mill", "> Site Quay", "Cabinet CP-2")
    until(lambda: "customer = Mill\nsite = Quay\ncabinet = CP-2\n" in Path("site.ini").read_text())


@pytest.mark.parametrize("text, named", [("[bus]\nbaud = 9060\n" + BOARD, 9060), (BOARD + "baud = 11520\n", 11520),
                                         ("[bus]\nbaud = 19200\n" + BOARD, None)])
def test_verify_names_an_unusual_baud(bus, text, named):
    Path("site.ini").write_text(text.replace("WJ70", "unknown"))
    result = run("verify site.ini", bus.port)
    assert result.returncode == 1
    assert (f"missing: it was asked at {named} baud, which is unusual" if named else "missing. Check") in result.out


@pytest.mark.parametrize("lines, meant", [
    ("[record]\ncostumer = X", "customer"), ("[record]\nTechnican = X", "technician"), ("[record]\nstie = X", "site"),
    ("relay3 = Pump 1", "do3"), ("Relay 2 = Pump 1", "do2"), ("继电器1 = 泵", "do1")])
def test_a_slip_has_its_suggestion_and_the_file_opens(bus, lines, meant):
    Path("site.ini").write_text(f"{BOARD}{lines}\n")
    result = run("verify site.ini", bus.port)
    assert result.returncode == 2 and f"Did you mean '{meant}'?" in result.err
    assert run("read 1 --site site.ini", bus.port).returncode == 0


def test_keys_that_only_look_like_ours_are_the_users_own(bus):
    Path("site.ini").write_text(BOARD + "relays = 4\n[record]\ncustomer_no = 7\ntechnician2 = Li\nsize = 2\n")
    result = run("verify site.ini", bus.port)
    assert result.returncode == 0 and result.err.count("is your own key") == 4
