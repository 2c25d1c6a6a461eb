"""What a terminal sends, and the state in which the console leaves it."""
import os
import re
import signal
import subprocess

import pytest
from driver import WJCON, until

MODES = "#{alternate_on}#{mouse_any_flag}#{mouse_sgr_flag}#{keypad_cursor_flag} #{cursor_flag}"
TAKEN, RESTORED = "1111 0", "0000 1"


@pytest.fixture
def bus(simulate):
    return simulate("[module 1]|model=WJ65")


@pytest.fixture
def opened(bus, console):
    def open_console(**environment):
        screen = console(f"-p {bus.port} --range 1-1 --armed", **environment)
        screen.shows("WJ65", "The scan found 1")
        screen.lacks("? ?")
        return screen
    return open_console


def modes_become(screen, wanted):
    def modes():
        return screen.tmux("display-message", "-p", MODES).strip()
    until(lambda: modes() == wanted, modes)


def test_replies_and_reports_switch_nothing(bus, opened):
    screen = opened(TERM="xterm-256color")
    screen.send(b"\033[M`3,\033]11;rgb:1a1a/2b2b/3c3c\a\033P1$r0q\033\\\x9b?62;4c\033[?1;2$y7")
    screen.shows("DO7 on: read back")
    assert bus.writes() == 1


@pytest.mark.parametrize("rest", [b"[15~", b"[21~", b"Oq"])
def test_escape_goes_back_and_the_rest_of_its_sequence_does_nothing(bus, opened, rest):
    screen = opened()
    screen.press("F1")
    screen.shows("toggle that output")
    screen.send(b"\033")
    screen.lacks("toggle that output")
    screen.send(rest + b"7")
    screen.shows("DO7 on: read back")
    assert bus.writes() == 1


def test_a_digit_right_after_escape_toggles(bus, opened):
    screen = opened()
    screen.press("F1")
    screen.shows("toggle that output")
    screen.send(b"\033")
    screen.lacks("toggle that output")
    screen.send(b"3")
    screen.shows("DO3 on: read back")
    assert bus.writes() == 1


def test_alt_and_a_digit_or_q_does_nothing(bus, opened):
    screen = opened()
    screen.send(b"\0333\033q7")
    screen.shows("DO7 on: read back")
    assert bus.writes() == 1


def test_alt_and_a_key_locks_but_does_not_arm(opened):
    screen = opened()
    screen.press("M-a")
    screen.shows("LOCKED")
    screen.press("M-a")
    screen.shows("That key was ignored", "LOCKED")


@pytest.mark.parametrize("term, key", [("xterm", b"\033[11~"), ("linux", b"\033[[A"), ("vt100", b"\033OP")])
def test_f1_of_other_terminals(opened, term, key):
    screen = opened(TERM=term)
    screen.send(key)
    screen.shows("toggle that output")


def test_lamps_stay_live_after_a_click_and_within_a_sequence(bus, opened):
    screen = opened(TERM="xterm-256color")
    for inputs, piece in ((1, b"\033[<0;75;12M"), (3, b"\033[<0;75;12m"), (7, b"\033[M ")):
        screen.send(piece)
        bus.do(f"1 di={inputs}")
        screen.shows("DI" + " ●" * inputs.bit_length() + " ○")


@pytest.mark.parametrize("name", ["SIGSEGV", "SIGABRT", "SIGBUS", "SIGFPE", "SIGILL", "SIGQUIT", "SIGUSR1"])
def test_a_crash_restores_the_terminal(opened, name):
    screen = opened(ASAN_OPTIONS="handle_segv=0:handle_sigbus=0:handle_sigfpe=0")
    modes_become(screen, TAKEN)
    os.kill(screen.pid(), signal.Signals[name])
    screen.shows(f"exit {128 + signal.Signals[name]} echo")
    modes_become(screen, RESTORED)
    screen.tmux("set-buffer", "pasted")
    screen.tmux("paste-buffer", "-p")
    screen.shows("echo pasted")


def test_suspending_gives_the_terminal_back_until_fg(bus, console):
    screen = console("--version")
    screen.tmux("respawn-pane", "-k", "env", "PS1=ready:", "HISTFILE=", "bash", "--norc")
    screen.shows("ready:")
    screen.answer(f"{WJCON} -p {bus.port} --range 1-1")
    for inputs in (1, 3):
        bus.do(f"1 di={inputs}")
        screen.shows("DI" + " ●" * inputs.bit_length() + " ○")
        modes_become(screen, TAKEN)
        screen.press("C-z")
        modes_become(screen, RESTORED)
        until(lambda: screen.words().endswith("ready:"), screen.screen)
        screen.answer("fg")
    modes_become(screen, TAKEN)
    screen.press("F10")
    modes_become(screen, RESTORED)


def test_control_l_repairs_the_picture(opened):
    screen = opened()
    with open(screen.tmux("display-message", "-p", "#{pane_tty}").strip(), "w") as terminal:
        terminal.write("\0337\033[24;1Hscribble\0338")
    screen.shows("scribble")
    screen.press("C-l")
    screen.lacks("scribble")


def test_a_name_is_typed_in_gbk(bus, console, home):
    made = subprocess.run(["localedef", "-i", "zh_CN", "-f", "GBK", home / "zh_CN.GBK"], capture_output=True)
    if made.returncode:
        pytest.skip("the sources of the locale are not installed")
    (home / "site.ini").write_text("[module 1]\nmodel = WJ65\n")
    screen = console(f"-p {bus.port} --site site.ini", LOCPATH=home, LC_CTYPE="zh_CN.GBK")
    screen.shows("WJ65")
    screen.send(b"n" + "泵沜".encode("gbk") + b"\rS\r")
    until(lambda: "name = 泵沜" in (home / "site.ini").read_text(), screen.screen)


def requests_shown(screen):
    row = re.search(r">1 \(01h\) WJ65 +(\d+)", screen.screen())
    return int(row[1]) if row else 0


def test_a_link_test_that_interrupts_the_doctor_counts_forwards(bus, opened):
    screen = opened()
    screen.press("F4")
    before = until(lambda: (count := requests_shown(screen)) > 20 and count, screen.screen)
    screen.press("t")
    screen.shows("% errors")
    assert not re.search(r"of -|-\d+ of", screen.screen())
    assert requests_shown(screen) >= before


def test_a_pulled_adapter_keeps_the_counts_and_is_no_good_link(bus, opened):
    screen = opened()
    screen.press("F4")
    before = until(lambda: (count := requests_shown(screen)) > 20 and count, screen.screen)
    bus.do("bus unplugged=on")
    screen.shows("PORT LOST")
    screen.press("t")
    screen.shows("t ends. nothing was sent")
    until(lambda: requests_shown(screen) >= before, screen.screen)  # a notice may cover the row
