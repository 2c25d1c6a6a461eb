import os
import re
import signal

import pytest
from driver import run, until

TWO = "[module 1]|model=WJ65|di=0x11|do=0x02|[module 3]|model=WJ71"


@pytest.fixture
def bus(simulate):
    return simulate(TWO)


@pytest.fixture
def opened(bus, console):
    def open_console(options="", **more):
        screen = console(f"-p {bus.port} --range 0-4 {options}", **more)
        screen.shows("1 (01h) WJ65", "3 (03h) WJ71", "The scan found 2")
        screen.lacks("? ?")
        return screen
    return open_console


def test_lamps_follow_the_module_and_go_stale(bus, opened):
    screen = opened()
    screen.shows("DI ● ○ ○ ○ ● ○ ○ ○", "DO ○ ● ○ ○ ○ ○ ○ ○")
    bus.do("1 di=0x80")
    screen.shows("DI ○ ○ ○ ○ ○ ○ ○ ●")
    bus.do("1 power=off")
    screen.shows("DI ? ? ? ? ? ? ? ?", "no reply for", "1 (01h) WJ65 does not answer")
    bus.do("1 power=on")
    screen.shows("DI ○ ○ ○ ○ ○ ○ ○ ●")
    screen.press("e")
    screen.shows("lost: no reply", "WJ65 back", "DI7 on (edge 1)", "DO1 off")


def test_outputs_start_locked_and_a_toggle_offers_to_arm(bus, opened):
    screen = opened()
    screen.press("5", "6", "Enter")
    screen.shows("The outputs are locked", "LOCKED")
    screen.press("y")
    screen.shows("ARMED")
    assert bus.writes() == 0
    screen.press("5")
    screen.shows("DO5 on: read back", "DO ○ ● ○ ○ ○ ● ○ ○")
    screen.press("Tab", "p")
    screen.shows("Speaking ASCII")
    screen.press("9")
    screen.shows("relay 9 on: read back", "#03190001")
    assert (bus[1]["do"], bus[3]["do"], bus.writes()) == (0x22, 0x200, 2)


def test_read_only_forbids_arming(bus, opened):
    screen = opened("--read-only")
    for key in ("a", "1", "F2"):
        screen.press("v")
        screen.lacks("Nothing is written")
        screen.press(key)
        screen.shows("READ-ONLY", "This run is read-only")
    assert bus.writes() == 0


def test_pasted_digits_and_unknown_sequences_switch_nothing(bus, opened):
    screen = opened("--armed")
    screen.tmux("set-buffer", "0123")
    screen.tmux("paste-buffer", "-p")
    screen.type("\033[57;12u")
    screen.press("7")
    screen.shows("DO7 on: read back")
    assert bus.writes() == 1


def test_lamps_and_the_key_bar_can_be_clicked(bus, opened):
    screen = opened("--armed")
    screen.click("DO  ○ ●", offset=4 + 2 * 3)
    until(lambda: bus[1]["do"] == 0x0A, screen.screen)
    screen.click("F1 Help")
    screen.shows("toggle that output of the chosen module")


def test_the_detail_screen_names_and_stores(bus, opened, home):
    screen = opened("--armed")
    screen.press("Enter")
    screen.shows("0 [19]", "7 [1]", "Evidence: WAYJUN's WJ65 manual", "pull-ups (u) ○")
    screen.press("n")
    screen.answer("泵房")
    screen.press("Right", "Down", "n")
    screen.answer("Horn")
    screen.shows("WJ65 DO2")
    screen.press("Escape")
    screen.lacks("Enter: OK")
    screen.press("Up", "o")
    screen.shows("Store this in the module?")
    screen.press("y")
    screen.shows("DO1 at power-on on: read back", "in the site too?")
    screen.press("n")
    screen.shows("1 [7] Horn")
    screen.press("u")
    screen.shows("pull-ups (u) ●")
    screen.press("=", "q")
    screen.shows("Save the names")
    screen.press("y", "Enter")
    screen.shows("exit 0")
    assert "name = 泵房\npoweron = 0x02\npullup = on\ndo1 = Horn" in (home / "site.ini").read_text()
    assert run("verify site.ini", bus.port).returncode == 0


def test_a_site_is_up_without_a_scan_and_differences_are_marked(bus, console, home):
    (home / "site.ini").write_text("[module 1]\nmodel = WJ65\nname = Belt\npoweron = 1\n[module 8]\nmodel = WJ70\n")
    screen = console(f"-p {bus.port} --site site.ini --range 0-4 --no-search")
    screen.shows("WJ65 Belt", "●", "different", "missing")
    assert bus[3]["replies"] == 0
    screen.press("F5", "Enter")
    screen.shows("3 (03h) WJ71", "extra")


def test_adding_by_address_and_changing_the_line(simulate, console):
    bus = simulate(TWO + "|[module 200]|model=WJ70|[module 2]|model=WJ65|baud=19200|parity=odd|di=0xFF")
    screen = console(f"-p {bus.port} --range 0-3")
    screen.shows("The scan found 2")
    screen.press("+")
    screen.answer("300")
    screen.shows("not an address")
    screen.answer("C8h")
    screen.shows("Found 200 (C8h) WJ70")
    screen.press("b", "Right", "Down", "Right", "Enter")
    screen.shows("19200 8O1", "DI ● ● ● ● ● ● ● ●", "DI ● ○ ○ ○ ● ○ ○ ○")


def test_a_large_bus_is_a_list_that_scrolls_and_reflows(simulate, console):
    bus = simulate("[bus]|baud=115200|" + "|".join(f"[module {n}]|model=WJ70|di={n % 16}" for n in range(2, 26)))
    screen = console(f"-p {bus.port} -b 115200 --range 2-25")
    screen.shows("25 (19h) WJ70 ●○○●", "DI ○●○○")
    screen.press("End")
    screen.shows("> 25 (19h) WJ70 DI ●○○●")
    screen.tmux("resize-window", "-x", "200", "-y", "50")
    until(lambda: screen.screen().splitlines()[1].count("WJ70") == 5, screen.screen)


def test_text_that_is_cut_says_so(bus, console, home):
    (home / "site.ini").write_text("[module 1]\nname = Pump room east, lower level, cabinet 12\n")
    console(f"-p {bus.port} --site site.ini").shows("WJ65 Pump room east, lowe…")


def test_a_small_terminal_gets_a_message_and_switches_nothing(bus, opened):
    screen = opened("--armed")
    screen.tmux("resize-window", "-x", "30", "-y", "6")
    screen.shows("too small")
    screen.press("0")
    screen.tmux("resize-window", "-x", "1", "-y", "1")
    screen.tmux("resize-window", "-x", "80", "-y", "24")
    screen.shows("WJ71")
    screen.press("2")
    screen.shows("DO2 on: read back")
    assert bus.writes() == 1


def test_without_colour_and_without_utf8(opened):
    screen = opened(NO_COLOR=1, LANG="C")
    screen.shows("DI # . . . # . . .")
    assert screen.screen().isascii()
    assert not re.search(r"\033\[[0-9;]*\b[34][0-7]m", screen.screen("-e"))


@pytest.mark.parametrize("ending", ["C-c", "SIGTERM", "closed"])
def test_any_ending_leaves_the_terminal_and_the_outputs(bus, opened, ending):
    screen = opened("--armed")
    pid = screen.pid()
    if ending == "closed":
        screen.close()
        until(lambda: run("read 1", bus.port).returncode == 0)
    else:
        screen.press(ending) if ending == "C-c" else os.kill(pid, signal.SIGTERM)
        screen.shows("exit 0 echo")
    assert (bus[1]["do"], bus.writes()) == (2, 0)


def test_an_unknown_device_is_inspected_and_given_a_profile(simulate, console, home):
    bus = simulate("[module 4]|model=waveshare-relay-d|di=0x81|strict_map=on|register1=4660")
    screen = console(f"-p {bus.port} --range 4-4 --armed")
    screen.shows("unknown device")
    screen.press("0")
    screen.shows("not a model that wjcon recognises")
    screen.press("i")
    screen.shows("1 4660 1234h", "0 -")
    screen.press("Escape")
    screen.shows("t gives it a profile")
    screen.press("t")
    screen.choose("Waveshare")
    screen.shows("DI ● ○ ○ ○ ○ ○ ○ ●")
    assert bus.writes() == 0
    screen.press("S", "Enter")
    screen.shows("Saved")
    screen.press("q")
    screen.shows("exit 0")
    assert run("set 4 do6=on --site site.ini", bus.port).returncode == 0
    assert bus[4]["do"] == 0x40


def test_the_monitor_sends_filters_searches_and_saves(bus, opened):
    screen = opened()
    screen.press("F3")
    screen.shows("CRC ok 1 (01h) WJ65: read coils 0-39")
    screen.press(":")
    screen.answer("$016")
    screen.shows("21 30 32 31 31 30 30 0D !021100.")
    screen.answer("03 05 00 02 FF 00")
    screen.shows("The outputs are locked")
    screen.press("y")
    screen.shows("3 (03h) WJ71: set relay 2 on")
    assert (bus[3]["do"], bus.writes()) == (4, 1)
    screen.press("Escape")
    screen.lacks("Up recalls")
    screen.press("f")
    screen.choose("Only writes")
    screen.lacks("inputs on")
    screen.press("/")
    screen.answer("relay 2")
    screen.shows("PAUSED")
    screen.press("Enter")
    screen.shows("05 function 5: write coil", "FF 00 value 65280")
    screen.press("Escape")
    screen.shows("PAUSED")
    screen.press("c")
    screen.answer("all.pcapng")
    screen.shows("Saved to all.pcapng")
    assert "set relay 2 on" in run("decode all.pcapng").out


def test_a_recording_opens_in_the_monitor(console, home):
    (home / "log.txt").write_text("Tx:000-01 03 00 00 00 01 84 0A\nRx:001-01 03 02 00 03 F8 46\n")
    console("--open log.txt").shows("RECORDING", "CRC BAD: F8 46, expected F8 45")


def test_lamps_follow_a_plc_while_nothing_is_sent(simulate, console):
    bus = simulate("[bus]|master=010100000028,030300D20001,030100000023|" + TWO)
    screen = console(f"-p {bus.port} --listen")
    screen.shows("LISTENING", "1 (01h) unknown device", "3 (03h) WJ71", "DI ○ ○ ○")
    screen.press("Home", "t")
    screen.shows("Part of its name")
    screen.answer("WJ65")
    screen.shows("DI ● ○ ○ ○ ● ○ ○ ○")
    assert bus.show()["frames"] == 0


def test_the_console_yields_to_a_plc_and_takes_over_again(bus, opened):
    screen = opened("--armed")
    bus.do("bus master=010100000028")
    screen.shows("OTHER MASTER")
    sent = bus.show()["frames"]
    bus.do("1 di=3")
    screen.press("0")
    screen.shows("DI ● ● ○ ○ ○ ○ ○ ○")
    assert bus.show()["frames"] == sent
    bus.do("bus master=")
    screen.press("F5", "Enter")
    screen.shows("LOCKED")


def test_a_pulled_adapter_replays_no_key(bus, opened):
    screen = opened("--armed")
    bus.do("bus unplugged=on")
    screen.shows("PORT LOST", "DO ? ?")
    screen.press("0")
    screen.shows("Nothing was switched", "Plug the adapter in again")
    bus.do("bus unplugged=off")
    screen.shows("LOCKED", "DO ○ ● ○")
    assert bus.writes() == 0


def test_an_empty_bus_ends_with_advice(simulate, console):
    console(f"-p {simulate('[bus]').port} --range 1-2").shows("Nothing answers", "Swap DATA+ and DATA-", "DATA+ 16")


def test_the_doctor_shows_a_fault_and_the_link_test(bus, opened):
    screen = opened()
    bus.do("bus damage=0.3")
    screen.shows("replies were damaged", "F4: 1 finding")
    screen.press("F4")
    screen.shows("120 ohms", "least/median/most")
    screen.press("t")
    until(lambda: re.search(r"[1-9]\d*% errors", screen.screen()), screen.screen)
    bus.do("bus damage=0")
    screen.shows("t ends. 0% errors")
