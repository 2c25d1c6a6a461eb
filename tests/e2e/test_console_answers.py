"""A notice can be read from its beginning, and a page offers and promises only what it does."""
import re

import pytest
from driver import until


@pytest.fixture
def bus(simulate):
    return simulate("[module 4]|model=WJ70")


def opened(console, bus):
    screen = console(f"-p {bus.port} --range 4-4")
    screen.shows("4 (04h) WJ70", "○")
    return screen


def open_wizard(screen, path):
    screen.press("F2")
    screen.choose(path)


@pytest.mark.parametrize("size", [(80, 24), (60, 16)])
def test_a_dialog_covers_no_part_of_a_notice(bus, console, home, size):
    (home / "site.ini").write_text("[module 4]\nmodel = WJ70\n")
    screen = console(f"-p {bus.port} --site site.ini -b auto", size=size)
    screen.shows("LISTENING")
    screen.press("b")
    screen.shows("no module is changed")
    screen.press("F1")  # its help is as tall as a dialog can be
    screen.shows("Esc: back", "The line is silent: no master is heard. Press Enter to find the baud by "
                              "asking the modules. Until then nothing is sent.")


def test_the_arm_key_arms_at_the_question_and_switches_nothing(bus, console):
    screen = opened(console, bus)
    screen.press("1")
    screen.shows("Press a or y")
    screen.press("a")
    screen.shows("ARMED")
    screen.lacks("Press a or y")
    screen.press("2")
    screen.shows("set relay 2")
    assert (bus[4]["do"], bus.writes()) == (4, 1)


def test_a_review_promises_a_change_only_if_there_is_one(bus, console):
    screen = opened(console, bus)
    open_wizard(screen, "Change one module")
    screen.choose("4 (04h) WJ70")
    screen.shows("The next free address")
    screen.press("Enter")
    screen.shows("To be sent: nothing", "Nothing needs to be written", "Enter Next")
    assert "makes the change" not in screen.words()
    screen.press("Enter")
    screen.shows("Done")
    assert bus.writes() == 0


def test_a_check_counts_its_time_and_offers_no_enter(bus, console):
    screen = opened(console, bus)
    open_wizard(screen, "Recover a module")
    screen.choose("Search all bauds")
    screen.shows("This step only reads", "Esc Back")
    until(lambda: re.search(r"Working: [1-9]\d* s so far", screen.words()), screen.screen)
    assert "Enter Next" not in screen.words()
    screen.press("Escape")
    screen.shows("How shall it be found?", "Enter Next")
    assert bus.writes() == 0


def test_the_wizard_waits_for_the_sites_baud_and_says_so(simulate, console, home):
    bus = simulate("[module 2]|model=WJ65|baud=19200|connected=no")
    # With so many to search for at every baud, the search outlasts these keys.
    (home / "site.ini").write_text("".join(f"[module {n}]\nmodel = WJ65\n" for n in range(2, 42)))
    screen = console(f"-p {bus.port} --site site.ini")
    screen.shows("40 modules")
    open_wizard(screen, "Add new modules")
    screen.shows("Waiting until the baud of the site's modules is found")
    for page in ("Waiting until the baud", "What do you want to do?"):
        screen.shows(page)
        screen.press("Escape")
        screen.lacks(page)
    screen.press("b")
    screen.shows("no module is changed")


@pytest.mark.parametrize("option", ["", "-b 9600"])
def test_the_wizard_says_when_the_baud_that_it_offers_is_a_guess(simulate, console, home, option):
    bus = simulate("[module new]|model=WJ65")
    (home / "site.ini").write_text("[module 2]\nmodel = WJ65\n")
    screen = console(f"-p {bus.port} --site site.ini --range 1-2 {option}")
    screen.shows("2 (02h) WJ65")
    screen.press("F4")  # any other work ends the search for the baud
    screen.shows("Doctor")
    open_wizard(screen, "Add new modules")
    screen.shows("A new WJ65 is on the bus", "Type a name first")
    if option:
        assert "baud is not known" not in screen.words()
    else:
        screen.shows("the bus's baud is not known")
