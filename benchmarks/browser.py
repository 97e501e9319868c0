"""A visitor to the demo in headless Chromium, for its benchmark, screenshots and tests."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.common.by import By
from selenium.webdriver.remote.webelement import WebElement
from selenium.webdriver.support.wait import WebDriverWait

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
DRIVER = shutil.which("chromedriver")
PATIENCE = 100  # seconds
WATCH = """
window.reviewed = new Promise((done) => new MutationObserver(() => done()).observe(arguments[0], { childList: true }));
"""
FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    "--mute-audio",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",  # the page must work offline
)


class Visitor:
    """Selectors are CSS, and look only inside the open tab."""

    def __init__(self, driver: webdriver.Chrome, downloads: Path) -> None:
        self.driver, self.downloads, self.route = driver, downloads, "correct"

    def visit(self, url: str, width: int = 1280, height: int = 1000, dark: bool = False) -> None:
        self.resize(width, height)
        self.driver.get(f"{url}?__theme={'dark' if dark else 'light'}")
        self.route = "correct"
        self.find(".review .welcome")

    def resize(self, width: int, height: int) -> None:
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 640}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def open_tab(self, route: str) -> None:
        self.driver.execute_script("arguments[0].click()", self.driver.find_element(By.ID, f"{route}-button"))
        self.route = route
        self.find(".review > *")

    def wait_for(self, condition: Callable[[], Any]) -> Any:
        wait = WebDriverWait(self.driver, PATIENCE, 0.05, [StaleElementReferenceException])
        return wait.until(lambda _: condition())

    def find_all(self, selector: str) -> list[WebElement]:
        return self.driver.find_elements(By.CSS_SELECTOR, f"#{self.route} :is({selector})")

    def find(self, selector: str) -> WebElement:
        return self.wait_for(lambda: self.find_all(selector))[0]

    def click(self, selector: str) -> None:
        element = self.find(selector)
        self.wait_for(element.is_displayed)
        self.driver.execute_script("arguments[0].scrollIntoView({block: 'center', behavior: 'instant'})", element)
        element.click()

    def upload(self, path: Path) -> None:
        chooser = self.find("input[type=file]")
        # A click empties the chooser, which lets the same file be chosen twice in a row.
        self.driver.execute_script("arguments[0].dispatchEvent(new Event('click', {bubbles: true}))", chooser)
        with self.awaiting_review():
            chooser.send_keys(str(path.resolve()))

    def run(self, button: str) -> None:
        with self.awaiting_review():
            self.click(button)

    @contextmanager
    def awaiting_review(self) -> Iterator[None]:
        """Wait on an observer, since polling would take processor time from what is being timed."""
        self.driver.execute_script(WATCH, self.find(".review"))
        yield
        self.driver.execute_script("return window.reviewed")

    def download(self, kind: str) -> tuple[str, bytes]:
        """Return the name and content of the `midi` or the `edits` file."""
        self.click(f"[data-download={kind}]")
        pattern = "*.mid" if kind == "midi" else "*.json"
        path = self.wait_for(lambda: [path for path in self.downloads.glob(pattern) if path.stat().st_size])[0]
        data = path.read_bytes()
        path.unlink()
        return path.name, data


@contextmanager
def visitor() -> Iterator[Visitor]:
    if not (BROWSER and DRIVER):
        raise FileNotFoundError("Chromium and chromedriver must be on the PATH.")
    options = webdriver.ChromeOptions()
    options.binary_location = BROWSER
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0  # where Chromium does not start with its sandbox
    for flag in (*FLAGS, *["--no-sandbox"] * as_root):
        options.add_argument(flag)
    with TemporaryDirectory() as downloads:
        options.add_experimental_option("prefs", {"download.default_directory": downloads})
        with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
            driver.set_script_timeout(PATIENCE)
            yield Visitor(driver, Path(downloads))
