"""The name typed for a new module joins what the site has for it, and harms no other listing."""
import configparser

import pytest
from driver import until

BUS = "[module 3]\nmodel = WJ65\n"
OWN = "[module 1]\nmodel = WJ65\ndi0 = Guard closed\npin40211 = Code, uint16\n"
PASSED = "[channel 1 di0]\nmodel = WJ65\nresult = pass\ntime = 2026-03-02 10:42:07\n"


class Adding:
    """The wizard, with a new WJ65 on offer, which in Modbus takes its address at a power cycle."""

    def __init__(self, bus, screen, home):
        self.bus, self.screen, self.home = bus, screen, home
        screen.shows("○")
        screen.press("F2")
        screen.choose("Add new modules")
        screen.shows("is on the bus")
        screen.type("Pumps")

    def give(self, address):
        self.screen.shows("is on the bus")
        if "> address" not in self.screen.screen():
            self.screen.press("Down")
        self.screen.shows("> address")
        self.screen.press("C-u")
        self.screen.answer(str(address))
        self.screen.shows("Switch the module's power off")

    def stop(self):
        self.leave("Switch the module's power off", "Not done")

    def finish(self):
        self.bus.do("1 power=cycle")
        self.screen.shows("Added and verified")

    def leave(self, *pages):
        for page in pages:
            self.screen.shows(page)
            self.screen.press("Escape")
            self.screen.lacks(page)

    def save(self, page):
        """The sections of the modules, by address."""
        path = self.home / "site.ini"
        self.leave(page, "What do you want to do?")
        self.screen.press("S")
        self.screen.shows("site.ini")
        self.screen.press("Enter")
        until(lambda: "Pumps" in path.read_text(), self.screen.screen)
        parser = configparser.ConfigParser()
        parser.read(path)
        return {int(name.split()[1]): dict(parser[name]) for name in parser if "module" in name}


@pytest.fixture
def adding(simulate, console, home):
    def begin(site):
        (home / "site.ini").write_text(BUS + site)
        bus = simulate("[module 1]|model=WJ65|[module 3]|model=WJ65")
        return Adding(bus, console(f"-p {bus.port} --site site.ini --protocol modbus"), home)
    return begin


def test_its_names_pins_and_results_go_with_it(adding, home):
    (home / "site.checkout.ini").write_text(PASSED)
    wizard = adding(OWN)
    wizard.give(2)
    wizard.finish()
    modules = wizard.save("Added and verified")
    assert sorted(modules) == [2, 3]
    assert (modules[2]["name"], modules[2]["di0"]) == ("Pumps", "Guard closed")
    assert modules[2]["pin40211"].startswith("Code")
    assert "[channel 2 di0]" in (home / "site.checkout.ini").read_text()


@pytest.mark.parametrize("name", ["", "name = Fans\n"])
def test_a_second_try_leaves_the_listing_at_the_first_address_alone(adding, name):
    wizard = adding(f"[module 5]\nmodel = WJ71\ndi0 = Door\n{name}")
    wizard.give(5)
    wizard.stop()
    wizard.give(6)
    wizard.finish()
    modules = wizard.save("Added and verified")
    assert sorted(modules) == [3, 5, 6]
    assert modules[5] == {"model": "WJ71", "di0": "Door", **({"name": "Fans"} if name else {})}
    assert modules[6]["name"] == "Pumps" and "di0" not in modules[6]


@pytest.mark.parametrize("site", [OWN, "[module 5]\nmodel = WJ71\nname = Fans\n"])
def test_a_stopped_change_keeps_the_name_without_taking_a_place(adding, site):
    wizard = adding(site)
    wizard.give(5)
    wizard.stop()
    modules = wizard.save("is on the bus")
    assert modules[1]["name"] == "Pumps"
    assert modules.get(5) == (None if site == OWN else {"model": "WJ71", "name": "Fans"})
