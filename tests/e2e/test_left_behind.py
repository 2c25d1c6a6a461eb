"""What the user typed is kept, and what a moved module leaves behind permits no write."""
import os
import time

import pytest
from driver import SOURCE, Running, run
from test_ports import Usb

MODEL = "waveshare-relay-d"
SITE = f"[module 2]\nprofile = {MODEL}\n"
TWO_BOARDS = f"[module 2]|model={MODEL}|[module next]|model={MODEL}|address=2|connected=no"
SET = "set 2 do1=on --site site.ini"


def test_a_name_outlasts_a_change_that_is_stopped(simulate, console):
    bus = simulate("[module 2]|model=WJ65|baud=19200|[module new]|model=WJ71|connected=no")
    screen = console(f"-p {bus.port} -b 19200 --range 2-3")
    screen.shows("The scan found")
    screen.press("F2")
    screen.choose("Add new modules")
    screen.shows("Connect one new module")
    bus.do("new connected=yes")
    screen.shows("is on the bus", "= 3 (03h)")
    screen.answer("Pumps")
    screen.shows("Switch the module's power off")
    screen.press("Escape")
    screen.shows("Not done")
    bus.do("new power=cycle")
    for page in ("Not done", "is on the bus", "What do you want to do?"):
        screen.shows(page)
        screen.press("Escape")
        screen.lacks(page)
    screen.shows("3 (03h) WJ71 Pumps")


def test_typing_fills_in_a_detail_of_the_job(simulate, console, home):
    (home / "site.ini").write_text("[record]\nsite = Old\n[module 2]\nmodel = WJ65\n")
    screen = console(f"-p {simulate('[module 2]|model=WJ65').port} --site site.ini")
    screen.shows("2 (02h) WJ65")
    screen.press("j")
    screen.shows("> Customer")
    screen.press("Down")
    screen.shows("> Site")
    screen.answer("quay 东")
    screen.shows("> Cabinet")
    assert "site = quay 东\n" in (home / "site.ini").read_text()


def move(bus, old, new, options="--site site.ini", module=None):
    """Another module then comes to the old address."""
    with Running(f"config {old} address={new} {options}", bus.port) as config:
        while (step := config.wait_for()["step"]) != "done":
            if step == "restart":
                bus.do(f"{module or old} power=cycle")
        assert config.process.wait() == 0
    bus.do("next connected=yes")
    return bus


@pytest.fixture
def moved(simulate, home):
    (home / "site.ini").write_text(SITE)
    return move(simulate(TWO_BOARDS), 2, 9)


@pytest.mark.parametrize("old, writes", [(2, 0), (1, 1)])
def test_a_move_under_another_site_counts_unless_the_board_was_new(simulate, home, old, writes):
    (home / "site.ini").write_text(SITE.replace("2", str(old)))
    (home / "other.ini").write_text("[module 20]\nmodel = WJ65\n")
    bus = move(simulate(TWO_BOARDS.replace("2", str(old))), old, 9, f"--site other.ini --profile {MODEL}")
    run(f"set {old} do1=on --site site.ini", bus.port)
    assert bus["next"]["writes"] == writes


def test_a_move_without_the_site_counts_for_every_older_one(simulate, home):
    (home / "site.ini").write_text(SITE)
    (home / "other.ini").write_text(SITE)
    bus = move(simulate(TWO_BOARDS), 2, 9, f"--profile {MODEL}")
    (home / "later.ini").write_text(SITE)
    os.utime(home / "later.ini", (time.time() + 1,) * 2)
    assert run("read 2 --site later.ini", bus.port).err == ""
    assert run(f"read 2 --site other.ini --profile {MODEL}", bus.port).returncode == 0
    assert run("read 2 --site other.ini", bus.port).err == ""
    for _ in range(2):
        result = run(SET, bus.port)
        assert (result.returncode, bus["next"]["writes"]) == (1, 0)
        assert "may have been given another address" in result.err
    assert run(f"{SET} --profile {MODEL}", bus.port).returncode == 0
    assert run(SET, bus.port).returncode == 0
    move(bus, 2, 10, f"--profile {MODEL}", "next")
    assert "may have been given another address" in run("read 2 --site other.ini", bus.port).err


def test_the_sites_profile_does_not_hold_where_its_module_has_left(moved):
    result = run(SET, moved.port)
    assert (result.returncode, moved["next"]["writes"]) == (1, 0)
    assert "has been given another address" in result.err
    assert run(f"{SET} --profile {MODEL}", moved.port).returncode == 0
    assert run(SET, moved.port).returncode == 0


def test_nor_for_the_site_that_the_picker_remembers(moved, console, home):
    usb = Usb(home)
    usb.plug("ttyUSB0", moved)
    for line in ("-p /dev/ttyUSB0 --site site.ini", ""):
        screen = console(line, **usb.preload())
        if not line:
            screen.choose("As last time")
        screen.shows("has been given another address")
        screen.press("Enter")
        screen.shows("2 (02h) unknown device")
        screen.press("C-c")
        screen.shows("exit ")


def test_the_option_ends_no_doubt_while_nothing_answers(moved):
    moved.do("next connected=no")
    assert "No reply" in run(f"read 2 --site site.ini --profile {MODEL}", moved.port).err
    moved.do("next connected=yes")
    assert (run(SET, moved.port).returncode, moved["next"]["writes"]) == (1, 0)


def test_the_option_ends_it_in_the_console_too(moved, console):
    screen = console(f"-p {moved.port} --site site.ini --range 2-2 --profile {MODEL}")
    screen.shows("○")
    screen.press("C-c")
    screen.shows("exit ")
    assert run(SET, moved.port).returncode == 0


def test_a_change_that_is_cut_short_may_have_moved_it(simulate, home):
    bus = simulate(TWO_BOARDS)
    (home / "site.ini").write_text(SITE)
    assert run("config 2 address=9 --site site.ini --wait 1", bus.port).returncode == 4
    assert "may have been given another address" in run(SET, bus.port).err


def test_a_change_that_is_refused_leaves_no_doubt(simulate, home):
    folder = home / "config/wjcon/profiles"
    folder.mkdir(parents=True)
    profile = (SOURCE / f"data/profiles/{MODEL}.ini").read_text()
    profile = profile.replace("version = 1", "version = 2").replace("= 0x4000", "= 0x4000\nwrite_address = 1")
    (folder / "stubborn.ini").write_text(profile)
    bus = simulate("[module 2]|model=stubborn")
    (home / "site.ini").write_text(SITE)
    result = run("config 2 address=9 --site site.ini", bus.port)
    assert result.returncode == 1 and "does not take that change" in result.err
    result = run(SET, bus.port)
    assert (result.returncode, result.err) == (0, "")


@pytest.mark.parametrize("face", ["set", "console"])
def test_a_move_that_is_found_complete_counts_though_it_had_no_site(simulate, console, home, face):
    bus = simulate(TWO_BOARDS)
    (home / "site.ini").write_text(SITE)
    assert run(f"config 2 address=9 --profile {MODEL} --wait 1", bus.port).returncode == 4
    bus.do("2 power=cycle")
    bus.do("next connected=yes")
    if face == "console":
        screen = console(f"-p {bus.port} --site site.ini --range 2-2")
        screen.shows("A change was cut short")
        screen.press("Enter")
        screen.shows("2 (02h) unknown device")
        screen.press("C-c")
        screen.shows("exit ")
    else:
        assert "is complete" in run(SET, bus.port).err
    result = run(SET, bus.port)
    assert (result.returncode, bus["next"]["writes"]) == (1, 0)
    assert "has been given another address" in result.err


def test_a_move_in_the_wizard_counts_though_the_site_is_not_saved(simulate, console, home):
    bus = simulate(TWO_BOARDS)
    (home / "site.ini").write_text(SITE)
    screen = console(f"-p {bus.port} --site site.ini --range 2-2")
    screen.shows("○")
    screen.press("F2")
    screen.choose("Change one module")
    screen.choose("2 (02h)")
    screen.shows("The next free address")
    screen.answer("9")
    screen.shows("Review")
    screen.press("Enter")
    screen.shows("Your turn")
    bus.do("2 power=cycle")
    screen.shows("Done")
    screen.press("F10")
    screen.shows("y: yes")
    screen.press("n")
    screen.shows("exit 0")
    bus.do("next connected=yes")
    screen = console(f"-p {bus.port} --site site.ini --range 2-2")
    screen.shows("has been given another address")
    screen.press("Enter")
    screen.shows("2 (02h) unknown device")


NAMED_SITE = "[module 3]\nmodel = WJ70\nname = Gate\ndo0 = Gate motor\n"
TWO_WJ70 = "[module 3]|model=WJ70|[module next]|model=WJ70|address=3|connected=no"


def move_gate(simulate, home, site):
    (home / "site.ini").write_text(site)
    return move(simulate(TWO_WJ70), 3, 7)


def test_a_name_switches_nothing_where_its_module_has_left(simulate, home):
    bus = move_gate(simulate, home, NAMED_SITE)
    result = run("set 3 Gatemotor=on --site site.ini", bus.port)
    assert (result.returncode, bus["next"]["writes"]) == (1, 0)
    assert "may have left 3 (03h)" in result.err
    (home / "site.ini").write_text(NAMED_SITE.replace("module 3", "module 7"))
    assert run("set 7 Gatemotor=on --site site.ini", bus.port).returncode == 0
    assert (bus["3"]["do"], bus["next"]["writes"]) == (1, 0)


def test_a_site_that_lists_both_addresses_keeps_its_names(simulate, home):
    bus = move_gate(simulate, home, NAMED_SITE + "[module 7]\nmodel = WJ70\n")
    assert run("set 3 Gatemotor=on --site site.ini", bus.port).returncode == 0
    assert bus["next"]["do"] == 1


def test_the_console_lends_no_names_to_the_next_module_there(simulate, console, home):
    bus = move_gate(simulate, home, NAMED_SITE)
    screen = console(f"-p {bus.port} --site site.ini --range 3-3")
    screen.shows("has been given another address")
    screen.press("Enter")
    screen.shows("Gate moved?", "Modbus, reply")
    screen.press("a", "0")
    screen.shows("relay 0 on")
    screen.lacks("Gate motor")
    screen.press("=")
    screen.lacks("moved?")
    screen.press("0")
    screen.shows("Gate motor")


def test_nor_after_a_change_that_is_stopped(simulate, console, home):
    bus = simulate(TWO_WJ70)
    (home / "site.ini").write_text(NAMED_SITE)
    screen = console(f"-p {bus.port} --site site.ini --range 3-3")
    screen.shows("Gate", "Modbus, reply")
    screen.press("F2")
    screen.choose("Change one module")
    screen.choose("3 (03h)")
    screen.shows("The next free address")
    screen.type("7")
    screen.press("Down", "Right", "Enter")
    screen.shows("Review")
    screen.press("Enter")
    screen.shows("Your turn")
    screen.press("Escape")
    screen.shows("Not done")
    screen.press("F6")
    screen.shows("may have been given")
    assert "may have left 3 (03h)" in run("set 3 Gatemotor=on --site site.ini", bus.port).err
