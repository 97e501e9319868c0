"""Time the demo from an upload to its result in headless Chromium, or take its screenshot.

python benchmarks/demo.py SONG.mid [SONG.mid ...]
python benchmarks/demo.py --screenshot docs/images/demo.png
"""

import argparse
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median

import psutil
from browser import Visitor, visitor

APP = Path(__file__).resolve().parents[1] / "spaces_demo" / "app.py"
ROUTES = ("correct", "edit", "complete")
PAINTED = "return new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"


@contextmanager
def running_app() -> Iterator[str]:
    """Start the app as a user does, and yield its address."""
    environment = {**os.environ, "GRADIO_SERVER_NAME": "127.0.0.1"}
    with subprocess.Popen([sys.executable, "-u", APP], stdout=subprocess.PIPE, text=True, env=environment) as app:
        try:
            addresses = (match[0] for line in app.stdout or () if (match := re.search(r"http://\S+", line)))
            yield next(addresses, None) or sys.exit("The app did not start.")
        finally:
            app.terminate()
            app.communicate()  # it prints as it stops


def processor_seconds() -> float:
    """Return what the app and the browser have used so far. On a busy machine this says more than the clock."""
    seconds = 0.0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            seconds += sum(process.cpu_times()[:2])
    return seconds


def time_upload(guest: Visitor, song: Path) -> tuple[float, float]:
    """Return the seconds, on the clock and of processor time, until the result is painted."""
    used, start = processor_seconds(), time.perf_counter()
    guest.upload(song)
    guest.driver.execute_script(PAINTED)
    return time.perf_counter() - start, processor_seconds() - used


def print_times(guest: Visitor, songs: list[Path], repeats: int) -> None:
    print("| Song | Tab | Result | Median, s | Slowest, s | Median processor time, s |\n" + "| --- " * 6 + "|")
    for song in songs:
        for route in ROUTES:
            guest.open_tab(route)
            clock, used = zip(*(time_upload(guest, song) for _ in range(repeats)), strict=True)
            result = guest.find(".status, .review > .problem").text
            print(f"| {song.name} | {route} | {result} | {median(clock):.1f} | {max(clock):.1f} | {median(used):.1f} |")


def take_screenshot(guest: Visitor, path: Path, route: str) -> None:
    """Show the tab's first example, with its first edit chosen."""
    guest.open_tab(route)
    guest.run(".example")
    guest.click("tbody tr:not([hidden]) .action")
    guest.click("[data-play][aria-pressed=true]")
    page = "scrollTo(0, 0); return [innerWidth, Math.ceil(arguments[0].getBoundingClientRect().bottom) + 20]"
    guest.resize(*guest.driver.execute_script(page, guest.find(".review")))
    guest.driver.execute_script("document.documentElement.style.overflow = 'hidden'; " + PAINTED)
    path.parent.mkdir(parents=True, exist_ok=True)
    guest.driver.save_screenshot(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("songs", nargs="*", type=Path)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--screenshot", type=Path, metavar="PNG")
    parser.add_argument("--tab", choices=ROUTES, default="correct", help="for the screenshot")
    parser.add_argument("--width", type=int, default=1200)
    parser.add_argument("--dark", action="store_true")
    args = parser.parse_args()
    if not args.songs and not args.screenshot:
        parser.error("give songs to time, or --screenshot")
    with running_app() as url, visitor() as guest:
        guest.visit(url, args.width, dark=args.dark)
        if args.songs:
            print_times(guest, args.songs, args.repeats)
        if args.screenshot:
            take_screenshot(guest, args.screenshot, args.tab)


if __name__ == "__main__":
    main()
