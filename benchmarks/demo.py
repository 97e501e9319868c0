"""Time the demo from an upload to its result in headless Chromium, or take its screenshot.

python benchmarks/demo.py SONG.mid [SONG.mid ...]
python benchmarks/demo.py --screenshot docs/images/demo.png
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import product
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import psutil
from browser import DESKTOP, Visitor, visitor

APP = Path(__file__).resolve().parents[1] / "spaces_demo" / "app.py"
ROUTES = {"correct": "correction", "edit": "editing", "complete": "completion"}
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


def time_upload(guest: Visitor, song: Path) -> tuple[float, float, float]:
    """Return the seconds until the edits are painted, on the clock and of processor time, and until a score is too."""
    used, start = processor_seconds(), time.perf_counter()
    guest.upload(song, wait_for=".workspace")
    guest.driver.execute_script(PAINTED)
    edits = time.perf_counter() - start, processor_seconds() - used
    guest.settle()
    return *edits, time.perf_counter() - start


def print_times(guest: Visitor, songs: list[Path], repeats: int) -> None:
    columns = ("Song", "Task", "Result", "Median, s", "Slowest, s", "Processor time, s", "With the score, s")
    print(f"| {' | '.join(columns)} |\n" + "| --- " * len(columns) + "|")
    for song, task in product(songs, ROUTES.values()):
        guest.click(f"[data-task={task}]")
        with TemporaryDirectory() as folder:  # under new names, since the server remembers the last score that it read
            copies = [Path(shutil.copy(song, Path(folder, f"{task}-{n}-{song.name}"))) for n in range(repeats)]
            clock, used, whole = zip(*(time_upload(guest, copy) for copy in copies), strict=True)
        times = " | ".join(f"{seconds:.1f}" for seconds in (median(clock), max(clock), median(used), median(whole)))
        print(f"| {song.name} | {task} | {''.join(guest.texts('.status, .problem'))} | {times} |")


def take_screenshot(guest: Visitor, path: Path, route: str) -> None:
    """Show a score among the task's examples if it has one, with its first edit accepted and the next chosen."""
    examples = guest.find_all(f".welcome [data-for={ROUTES[route]}]")
    max(examples, key=lambda example: str(example.get_attribute("data-example")).endswith("xml")).click()
    guest.settle()
    guest.click("[data-row]:not(.suggested) .action")
    guest.press("a")
    guest.driver.execute_script("document.querySelector('footer').remove(); scrollTo(0, 0); " + PAINTED)
    path.parent.mkdir(parents=True, exist_ok=True)
    guest.driver.save_screenshot(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("songs", nargs="*", type=Path)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--screenshot", type=Path, metavar="PNG")
    parser.add_argument("--tab", choices=ROUTES, default="correct", help="for the screenshot")
    parser.add_argument("--width", type=int, default=DESKTOP[0])
    parser.add_argument("--dark", action="store_true")
    args = parser.parse_args()
    if not args.songs and not args.screenshot:
        parser.error("give songs to time, or --screenshot")
    with running_app() as url, visitor() as guest:
        guest.visit(url, (args.width, DESKTOP[1]), dark=args.dark)
        if args.screenshot:
            take_screenshot(guest, args.screenshot, args.tab)
        if args.songs:
            print_times(guest, args.songs, args.repeats)


if __name__ == "__main__":
    main()
