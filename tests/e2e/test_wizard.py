"""Each path of the wizard, through its screens."""
from driver import until


def wizard(console, bus, path, options="--range 0-6", ready="The scan found"):
    screen = console(f"-p {bus.port} {options}")
    screen.shows(ready)
    screen.press("F2")
    screen.choose(path)
    return screen


def test_one_module_is_changed_through_init(simulate, console):
    bus = simulate("[module 2]|model=WJ65|[module 4]|model=WJ70|[module 5]|model=WJ70")
    screen = wizard(console, bus, "Change one module")
    screen.choose("4 (04h) WJ70")
    screen.shows("The next free address is 3 (03h)")
    assert "parity" not in screen.words()
    screen.answer("2")
    screen.shows("Not done", "Another device has address 2 (02h)")
    screen.press("Enter", "C-u")
    screen.type("11h")
    screen.press("Down", "Right", "Down", "Right", "Enter")
    screen.shows("Review", "%0011000740", "switch to INIT", "while this bus is at 9600 8N1")
    screen.press("Escape")
    screen.shows("= 17 (11h)", "< 19200 >")
    screen.press("Enter")
    screen.shows("Review")
    assert bus.writes() == 0
    screen.press("Enter")
    screen.shows("Your turn", "to INIT", "power-on values", "[###] <<<")
    bus.do("5 init=on power=cycle")
    screen.shows("the wrong switch was moved")
    bus.do("5 init=off power=cycle")
    bus.do("4 init=on power=cycle")
    screen.shows("back to NORMAL", ">>> [###]")
    bus.do("4 init=off power=cycle")
    screen.shows("Done", "17 (11h), 19200 8N1, checksum")
    assert (bus[4]["active"]["address"], bus.writes()) == (17, 1)
    screen.press("Enter")
    screen.shows("17 (11h) WJ70", "3 modules")


def test_new_modules_join_a_bus_at_another_baud(simulate, console, home):
    bus = simulate("[module 2]|model=WJ65|baud=19200|[module one]|model=WJ71|connected=no"
                   "|[module two]|model=WJ65|connected=no")
    screen = wizard(console, bus, "Add new modules", "-b 19200 --range 0-6")
    for name, address in (("one", 3), ("two", 4)):
        screen.shows("Connect one new module")
        bus.do(f"{name} connected=yes")
        screen.shows("is on the bus", f"= {address} (0{address}h)")
        screen.answer(f"Cabinet {name}")
        screen.shows("Switch the module's power off")
        bus.do(f"{name} power=cycle")
        screen.shows(f"Added and verified: {address} (0{address}h)")
        assert (bus[name]["active"]["address"], bus[name]["active"]["baud"]) == (address, 19200)
    screen.press("Escape")
    screen.shows("What do you want to do?")
    screen.press("Escape")
    screen.shows("WJ71 Cabinet one", "WJ65 Cabinet two")
    screen.press("S", "Enter")
    screen.shows("Saved")
    assert "baud = 19200" in (home / "site.ini").read_text()


def test_the_demo_rehearses_new_modules_and_init(console):
    screen = console("--demo")
    screen.shows("Conveyor", "extra", "●")
    screen.press("F2")
    screen.choose("Add new modules")
    for model, address in (("WJ70", 6), ("WJ65", 7), ("WJ71", 8)):
        screen.shows(f"A new {model} is on the bus")
        assert ("If it is in service there" in screen.words()) == (address == 6)
        screen.press("Enter")
        screen.shows(f"Added and verified: {address} (0{address}h) {model}")
        if address < 8:
            screen.press("F9")
    screen.press("Escape")
    screen.choose("Change one module")
    screen.choose("Fans")
    screen.shows("protocol")
    screen.press("End", "Right", "Enter")
    screen.shows("Review", "$00P1")
    screen.press("Enter")
    for step in ("[###] <<<", ">>> [###]"):
        screen.shows(step)
        screen.press("F7", "F8")
    screen.shows("Done", "4 (04h), 9600 8N1, Modbus")


def test_twins_are_parted_from_the_doctor(simulate, console):
    bus = simulate("[module 1]|model=WJ70|[module twin]|model=WJ70|latency=8")
    screen = console(f"-p {bus.port} --range 1-1")
    screen.shows("two devices answer")
    screen.press("F4")
    screen.shows("Enter takes this to the wizard")
    screen.press("Enter")
    screen.shows("all but one of them")
    assert bus.writes() == 0
    bus.do("twin connected=no")
    screen.shows("= 2 (02h)")
    screen.press("Enter")
    screen.shows("Review")
    screen.press("Enter")
    screen.shows("Done")
    assert (bus[1]["active"]["address"], bus["twin"]["writes"]) == (2, 0)


def test_a_module_is_recovered_by_search(simulate, console):
    bus = simulate("[module 2]|model=WJ65|[module 12]|model=WJ65|baud=115200")
    screen = wizard(console, bus, "Recover a module")
    screen.choose("Search all bauds")
    screen.shows("12 (0Ch) WJ65", "115200 < 9600 >")
    screen.press("Enter")
    screen.shows("Review")
    screen.press("Enter")
    screen.shows("Switch the module's power off")
    bus.do("12 power=cycle")
    screen.shows("Done")
    assert bus[12]["active"]["baud"] == 9600


def test_a_module_is_recovered_by_init(simulate, console):
    bus = simulate("[module 2]|model=WJ65|[module 99]|model=WJ70|baud=2400|checksum=on")
    screen = wizard(console, bus, "Recover a module")
    screen.choose("INIT switch")
    screen.choose("WJ70")
    screen.shows("[###] <<<")
    bus.do("99 init=on power=cycle")
    screen.shows("address 99 (63h)", "baud 2400", "checksum on")
    screen.press("Enter")
    screen.shows("Review", "To be sent: nothing")
    screen.press("Enter")
    screen.shows(">>> [###]")
    bus.do("99 init=off power=cycle")
    screen.shows("Done", "99 (63h), 2400 8N1, checksum")
    assert bus.writes() == 0


def test_an_early_wj70_in_init_has_its_address_chosen(simulate, console):
    bus = simulate("[module 40]|model=wj70-early|init=on")
    screen = wizard(console, bus, "Change one module", "--range 0-0")
    screen.choose("0 (00h) WJ70")
    screen.shows("not told in INIT", "choose the one that it is to have")
    screen.answer("9")
    screen.shows("Review", "%0009000600")
    screen.press("Enter")
    screen.shows(">>> [###]")
    bus.do("40 init=off power=cycle")
    screen.shows("Done")
    assert bus[40]["active"]["address"] == 9


def test_a_wj71_is_recovered_by_its_reset(simulate, console):
    bus = simulate("[module 2]|model=WJ65|[module 99]|model=WJ71|baud=2400")
    screen = wizard(console, bus, "Recover a module")
    screen.choose("INIT button")
    screen.choose("WJ71")
    screen.shows("hold the INIT button", "this erases its address")
    bus.do("99 power=reset")
    screen.shows("1 (01h) WJ71", "= 3 (03h)")
    screen.press("Enter")
    screen.shows("Review")
    screen.press("Enter")
    screen.shows("Done")
    assert bus[99]["active"]["address"] == 3


def test_a_dead_module_is_replaced_from_the_site(simulate, console, home):
    (home / "site.ini").write_text("[module 2]\n[module 17]\nmodel = WJ65\nname = Belt\n"
                                   "parity = even\npoweron = 0x05\npullup = on\n")
    bus = simulate("[module 2]|model=WJ65|[module wrong]|model=WJ70|connected=no|[module new]|model=WJ65|connected=no")
    screen = wizard(console, bus, "Replace a dead module", "--site site.ini", ready="missing")
    screen.choose("Belt")
    bus.do("wrong connected=yes")
    screen.shows("is another model")
    bus.do("wrong connected=no")
    bus.do("new connected=yes")
    screen.shows("Review", "Then: set power-on outputs 0x05")
    assert "before you began" not in screen.words()
    screen.press("Enter")
    screen.shows("Switch the module's power off")
    bus.do("new power=cycle")
    screen.shows("Done", "pull-ups on: read back")
    new = bus["new"]
    assert (new["active"]["address"], new["active"]["parity"]) == (17, "even")
    assert (new["poweron"], new["pullup"], new["do"]) == (5, 1, 0)
    screen.press("Enter")
    screen.shows("WJ65 Belt")
    until(lambda: "?" not in screen.screen(), screen.screen)


def test_the_console_reports_a_change_that_was_cut_short(simulate, console):
    bus = simulate("[module 4]|model=WJ71")
    screen = wizard(console, bus, "Change one module")
    screen.choose("WJ71")
    screen.shows("The next free address")
    screen.press("Down", "Right", "Enter")
    screen.shows("Review")
    screen.press("Enter")
    screen.shows("Switch the module's power off")
    screen.press("C-c")
    screen.shows("exit 0")
    bus.do("4 power=cycle")
    console(f"-p {bus.port} --range 0-6").shows(
        "A change was cut short", "It answers at 4 (04h), 19200 8N1: the change is complete")
