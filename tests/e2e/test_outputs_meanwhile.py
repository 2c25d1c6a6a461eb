"""Pulses and putting back while the console is at other work."""
from pathlib import Path

import pytest
from driver import until

PLC = "bus master=090300000002 master_period=100"


@pytest.fixture
def bus(simulate):
    Path("site.ini").write_text("[module 1]\nmodel = WJ70\n[module 2]\nmodel = WJ70\n")
    return simulate("[module 1]|model=WJ70|di=1|[module 2]|model=WJ70")


@pytest.fixture
def screen(bus, console):
    screen = console(f"-p {bus.port} --site site.ini --armed --range 1-2 --timeout 2000")
    screen.shows("2 (02h) WJ70", "●")
    screen.lacks("?")
    return screen


def outputs_become(bus, value, address=1):
    until(lambda: bus[address]["do"] == value, lambda: bus[address])


def pulse(screen, bus, steps_longer):
    screen.press("x")
    screen.shows("Pulse which output?")
    screen.press(*["Right"] * steps_longer, "Enter")
    outputs_become(bus, 1)


def test_a_pulse_ends_while_another_module_has_the_whole_wire(bus, screen):
    pulse(screen, bus, 3)
    screen.press("Tab", "W")
    screen.shows("Only 2 (02h) WJ70 is polled")
    assert bus[1]["do"] == 1
    screen.shows("set relay 0 off: read back")  # which lights its lamps for a moment
    assert bus[1]["do"] == 0
    screen.press("Tab", "x")
    screen.shows("state not known")
    screen.press("Enter")
    screen.shows("Another module has the whole wire")
    assert bus.writes() == 2


def test_the_checkout_polls_every_module_whatever_was_pressed_in_the_help(bus, screen):
    screen.press("k")
    screen.shows("Operate its sensor")
    screen.press("F1")
    screen.lacks("Operate its sensor")
    screen.press("W", "Escape")
    screen.shows("Operate its sensor")

    def is_named():
        bus.do(f"2 di={bus[2]['di'] ^ 1}")
        return "Moved instead" in screen.words()
    until(is_named, screen.screen, 20)


def test_the_checkout_moves_one_output_at_a_time_and_tells_of_a_stranded_one(bus, screen):
    pulse(screen, bus, 3)
    screen.press("a")
    screen.shows("cut short")
    screen.press("a", "k", "End")
    screen.shows("> relay 3", "Space switches it on")
    screen.press("Space")
    screen.shows("relay 3 on for")  # read back, so the PLC leaves no doubt of its state
    screen.press("Up", "Space")
    screen.shows("> relay 2", "Wait until the pulsed output", "back, and press it again")
    bus.do(PLC)
    screen.shows("relay 3 IS LEFT ON", "U on the panels", "Checkout")
    screen.press("Down", "y")
    screen.shows("has not been pulsed")
    assert bus[1]["do"] == 8

    screen.tmux("resize-window", "-x", "56", "-y", "14")
    screen.shows("too small", "relay 3 IS LEFT ON")
    screen.tmux("resize-window", "-x", "80", "-y", "24")
    screen.shows("Checkout")
    screen.press("!")
    screen.lacks("Press !")


def ask_to_put_back(screen):
    screen.press("U")
    screen.shows("Put back what this run has switched?")


def test_putting_back_does_not_wait_behind_other_work(bus, screen):
    screen.press("0")
    outputs_become(bus, 1)
    screen.press("+")
    screen.shows("Enter: OK")
    screen.answer("77")
    ask_to_put_back(screen)
    screen.press("y")
    screen.shows("nothing was put back")
    assert bus[1]["do"] == 1


def test_locking_stops_the_putting_back(bus, screen):
    screen.press("0", "1", "2", "3")
    outputs_become(bus, 15)
    screen.shows("relay 3 on: read back")
    bus.do("1 latency=90")
    ask_to_put_back(screen)
    screen.press("y", "a")
    screen.shows("Not all outputs are put back", "LOCKED")
    assert bus[1]["do"] & 8


def test_a_double_click_on_an_answer_does_not_reach_the_lamp_under_it(simulate, console):
    bus = simulate("|".join(f"[module {address}]|model=WJ71" for address in (1, 2, 3, 4)))
    screen = console(f"-p {bus.port} --armed --range 1-4")
    screen.shows("4 (04h) WJ71")
    screen.lacks("?")
    lamps = [(y, line.rindex("○")) for y, line in enumerate(screen.screen().splitlines()) if "DO  ○" in line]
    screen.press("x")
    screen.shows("Pulse which output?")
    rows = screen.screen().splitlines()
    y, x = next((y, x) for y, x in lamps if "on for 1 s" in rows[y])
    screen.send(b"".join(b"\033[M" + bytes([32 + button, 33 + x, 33 + y]) for button in (0, 3, 0, 3)))
    screen.shows("was pulsed")
    assert bus.writes() == 2
