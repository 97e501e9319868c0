"""A visitor to the demo in headless Chromium or Firefox, for its benchmark, screenshots and tests."""

import os
import shutil
from base64 import b64encode
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.actions.pointer_input import PointerInput
from selenium.webdriver.common.by import By
from selenium.webdriver.remote.webelement import WebElement
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
DRIVER = shutil.which("chromedriver")
FIREFOX, GECKODRIVER = shutil.which("firefox-esr") or shutil.which("firefox"), shutil.which("geckodriver")
PATIENCE = 100  # seconds
DESKTOP, PHONE = (1280, 800), (390, 800)
# This waits on an observer, since polling would take processor time from what is being timed.
SETTLED = """
const isIdle = () => !document.querySelector(arguments[0]);
return new Promise((done) => {
  const observer = new MutationObserver(() => isIdle() && (observer.disconnect(), done()));
  if (isIdle()) done();
  else observer.observe(document.body, { subtree: true, childList: true, attributeFilter: ["aria-busy"] });
});
"""
DROP = """
const files = new DataTransfer();
for (const [name, data] of arguments[0]) {
  files.items.add(new File([Uint8Array.from(atob(data), (c) => c.charCodeAt(0))], name));
}
document.body.dispatchEvent(new DragEvent("drop", { dataTransfer: files, bubbles: true, cancelable: true }));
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
    """Selectors are CSS, and look only inside the workspace. Each action waits until the page has answered it."""

    def __init__(self, driver: Any, downloads: Path) -> None:
        self.driver, self.downloads, self.has_touch = driver, downloads, False

    def visit(self, url: str, size: tuple[int, int] = DESKTOP, dark: bool = False) -> None:
        self.resize(*size)
        self.driver.get(f"{url}?__theme={'dark' if dark else 'light'}")
        self.find(".welcome")
        self.settle()

    def reload(self) -> None:
        self.driver.refresh()
        self.find(".welcome")
        self.settle()

    def resize(self, width: int, height: int) -> None:
        """A narrow window is a phone's, with a touch screen."""
        if isinstance(self.driver, webdriver.Firefox):  # which cannot pose as one
            self.driver.set_window_size(width, height)
            return
        self.has_touch = width < 640
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": self.has_touch}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        self.driver.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": self.has_touch})

    def wait_for(self, condition: Callable[[], Any]) -> Any:
        wait = WebDriverWait(self.driver, PATIENCE, 0.05, [StaleElementReferenceException])
        return wait.until(lambda _: condition())

    def settle(self, part: str = "") -> None:
        """Wait for the edits, and for the engraved score too unless `part` is ".workspace"."""
        self.driver.execute_script(SETTLED, f"{part or ':is(.workspace, .score)'}[aria-busy=true]")

    def find_all(self, selector: str) -> list[WebElement]:
        return self.driver.find_elements(By.CSS_SELECTOR, f".workspace :is({selector})")

    def find(self, selector: str) -> WebElement:
        return self.wait_for(lambda: self.find_all(selector))[0]

    def texts(self, selector: str) -> list[str]:
        script = "return [...document.querySelectorAll(arguments[0])].map((element) => element.textContent)"
        return self.driver.execute_script(script, f".workspace :is({selector})")

    def click(self, selector: str) -> None:
        self.find(selector).click()
        self.settle()

    def press(self, *keys: str) -> None:
        self.driver.switch_to.active_element.send_keys(*keys)
        self.settle()

    def field(self, name: str) -> WebElement:
        """Return a field of the options, which on a phone have to be unfolded."""
        field = self.find(f"[name={name}]")
        if self.has_touch and not field.is_displayed():
            self.click(".unfold")
        return field

    def choose(self, name: str, value: str) -> None:
        Select(self.field(name)).select_by_value(value)
        self.settle()

    def upload(self, path: Path, chooser: str = ".chooser", wait_for: str = "") -> None:
        self.find(chooser).send_keys(str(path.resolve()))
        self.settle(wait_for)

    def drop(self, name: str, data: bytes) -> None:
        self.drop_files({name: data})

    def drop_files(self, files: dict[str, bytes]) -> None:
        self.driver.execute_script(DROP, [(name, b64encode(data).decode()) for name, data in files.items()])
        self.settle()

    @contextmanager
    def offline(self) -> Iterator[None]:
        self.driver.set_network_conditions(offline=True, latency=0, throughput=0)
        try:
            yield
        finally:
            self.driver.delete_network_conditions()

    def drag(self, first: str, last: str) -> None:
        """Drag a finger or the mouse from the middle of one element to that of another."""
        kind = "touch" if self.has_touch else "mouse"
        actions = ActionBuilder(self.driver, PointerInput(kind, kind), duration=0)
        actions.pointer_action.move_to(self.find(first)).pointer_down().move_to(self.find(last)).pointer_up()
        actions.perform()

    def download(self, kind: str) -> tuple[str, bytes]:
        """Return the name and content of the `score`, the `midi` or the `edits` file."""
        self.click(".downloads summary")
        self.click(f"[data-download={kind}]")
        path = self.wait_for(lambda: [it for it in self.downloads.glob("[!.]*") if _is_whole(it)])[0]
        data = path.read_bytes()
        path.unlink()
        return path.name, data


def _is_whole(download: Path) -> bool:
    return download.suffix not in (".crdownload", ".part") and download.stat().st_size > 0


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


@contextmanager
def firefox_visitor() -> Iterator[Visitor]:
    if not (FIREFOX and GECKODRIVER):
        raise FileNotFoundError("Firefox and geckodriver must be on the PATH.")
    options = webdriver.FirefoxOptions()
    options.binary_location = FIREFOX
    options.add_argument("-headless")
    with TemporaryDirectory() as downloads:
        offline: dict[str, Any] = {"network.dns.disabled": True, "network.proxy.type": 0}
        for name, value in {"browser.download.folderList": 2, "browser.download.dir": downloads, **offline}.items():
            options.set_preference(name, value)
        with webdriver.Firefox(options, webdriver.FirefoxService(GECKODRIVER)) as driver:
            driver.set_script_timeout(PATIENCE)
            yield Visitor(driver, Path(downloads))
