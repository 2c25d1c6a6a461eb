"""Edges with their lengths, the timeline, and what is saved of both."""
import csv
import re
import shutil
import subprocess

import pytest
from driver import Running, run, until

BUS = "[module 2]|model=WJ70|[module 3]|model=WJ65|di=1"
SITE = "[module 2]\nmodel = WJ70\ndi0 = =Guard $end, closed\n[module 3]\nmodel = WJ65\ndi0 = Float\n"


@pytest.fixture
def bus(simulate, home):
    (home / "site.ini").write_text(SITE)
    return simulate(BUS)


def open_console(bus, console, key):
    screen = console(f"-p {bus.port} --site site.ini --armed")
    screen.shows("DI ○ ○ ○ ○", "DI ● ○ ○")
    screen.press(key)
    return screen


def test_an_edge_has_a_length_only_if_the_whole_state_was_seen(bus):
    with Running("watch --edges --site site.ini", bus.port) as watch:
        while "WJ65" not in watch.process.stderr.readline():
            pass
        bus.do("3 di=0")
        first = watch.wait_for(address=3, channel="di0", name="Float", state=False, lasted=None)
        bus.do("3 di=1")
        second = watch.wait_for(state=True)
        assert second["lasted"] == pytest.approx(second["time"] - first["time"], abs=0.001)
        assert second["within"] > 0
        bus.do("3 connected=off")
        assert "no reply" in watch.process.stderr.readline()
        bus.do("3 di=0 connected=on")
        assert watch.wait_for(state=False)["lasted"] is None


def test_watch_names_the_channels_that_are_on(bus):
    assert "DI on: 0 (Float)" in run("watch 3 --site site.ini --duration 1.5", bus.port).out


def test_events_are_filtered_and_saved_with_names_as_text(bus, console, home):
    screen = open_console(bus, console, "e")
    for command, words in (("2 di=1", "DI0 on"), ("2 di=0", "was on for"), ("3 di=3", "DI1 on")):
        bus.do(command)
        screen.shows(words)
    screen.press("f")
    screen.choose("Only one address")
    screen.shows("[x] Only one address")
    screen.press("Escape")
    screen.lacks("Only one address")
    screen.lacks("DI1 on")
    screen.press("c")
    screen.shows("events.csv")
    screen.press("Enter")
    screen.shows("are saved")
    rows = list(csv.DictReader((home / "events.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["address"], row["channel"], row["name"], row["state"]) for row in rows] == [
        ("2", "di0", "'=Guard $end, closed", state) for state in "10"]
    assert rows[0]["lasted"] == "" and float(rows[1]["lasted"]) > 0


def test_a_pulse_is_traced_measured_and_saved(bus, console, home):
    screen = open_console(bus, console, "T")
    screen.shows("sampled every", "No whole pulse yet")
    bus.do("2 di=1")
    screen.shows("▁▆▆")
    bus.do("2 di=0")
    screen.shows("Shortest pulse: on for")
    length = re.search(r"Shortest pulse: (on for \S+ m?s)", screen.words())[1]
    screen.press("[", "[")
    screen.lacks("Shortest pulse")
    screen.shows(length)
    screen.press("End", "Space", "Tab")
    screen.shows("*2 DI0", "3 DI0 Float")
    screen.press("f")
    screen.lacks("3 DI0")
    until(lambda: re.search(r"[▆|]▁{7}", screen.screen()), screen.screen)  # the newest few may yet turn unknown
    bus.do("2 connected=off")
    screen.shows("▁??")
    bus.do("2 connected=on")
    screen.shows("??▁")
    screen.press("c")
    screen.shows("traces.vcd")
    screen.press("Enter")
    screen.shows("are saved")
    dump = (home / "traces.vcd").read_text()
    assert re.search("010(x0)+$", "".join(re.findall(r"^(.)w0$", dump, re.M)))
    if not shutil.which("sigrok-cli"):
        pytest.skip("sigrok-cli is not installed")
    out = subprocess.run(["sigrok-cli", "-I", "vcd", "-i", "traces.vcd", "-O", "csv"],
                         capture_output=True, text=True, check=True).stdout
    assert "m2_di0_=Guard__end,_closed, m2_known" in out
    number, unit = length.split()[2:]
    assert out.splitlines().count("1,1") == pytest.approx(float(number) * (1000 if unit == "s" else 1), abs=7)
    assert "0,0" in out.splitlines()


def test_the_whole_wire_leaves_the_others_old_and_orders_going(bus, console):
    screen = open_console(bus, console, "W")
    screen.shows("Only 2 (02h) WJ70 is polled, every", "DI ? ? ?")
    screen.press("1")
    until(lambda: bus[2]["do"] == 2)
    screen.press("Tab", "1")
    screen.shows("whole wire")
    assert bus[3]["do"] == 0
    screen.press("W")
    screen.lacks("DI ?")
