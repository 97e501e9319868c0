"""Run the installed plug-in in a real MuseScore 3, whose windows are drawn off the screen."""

import json
import os
import shutil
import subprocess
import time
from html import escape
from pathlib import Path

from beatedit_hf.cli import main

MUSESCORE = shutil.which("mscore3")
PREFERENCES = """[application]
startup\\firstStart=false
[ui]
application\\startup\\showSplashScreen=false
application\\startup\\showStartCenter=false
application\\startup\\showTours=false
application\\startup\\checkUpdate=false
application\\startup\\checkExtensionsUpdate=false
"""
# MuseScore deletes a plug-in once it has read its menu entry, so a library keeps the timer that starts the driver.
STARTER = """.pragma library
var timer = null;
function start(url) {
    timer = timer || Qt.createComponent(url).createObject(null);
}
"""
ENTRY = """import QtQuick 2.9
import MuseScore 3.0
import "starter.js" as Starter
MuseScore { menuPath: "Plugins.Entry"; Component.onCompleted: Starter.start(Qt.resolvedUrl("timer.qml")) }
"""
TIMER = """import QtQuick 2.9
Item {
    Loader { id: driver; source: "driver.qml" }
    Timer {
        interval: 100; repeat: true; running: true
        onTriggered: if (driver.item.curScore) { stop(); driver.item.play(); }
    }
}
"""


def prepare_home(home: Path, plugin: Path) -> dict[str, str]:
    """Return the environment of a user who has enabled this plug-in, and has been through the first start."""
    entry = f"<Plugin><path>{escape(str(plugin))}</path><load>1</load></Plugin>"
    files = {
        ".config/MuseScore/MuseScore3.ini": PREFERENCES,
        ".local/share/MuseScore/MuseScore3/plugins.xml": f"<museScore>{entry}</museScore>",
    }
    for name, text in files.items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_text(text)
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}
    return inherited | {
        "HOME": str(home),
        "PYTHONPATH": str(Path(__file__).parents[2]),
        "LC_ALL": "C.UTF-8",
        "QT_QUICK_BACKEND": "software",
    }


def play(score: Path, script: str, folder: Path, command: list[str] | None = None) -> dict:
    """Open `score`, run `script` with `dialog`, `seen` and `wait()` in scope, and return `seen`.

    The script may call the functions of driver.qml, and what it saves is in `folder`.
    """
    main(["plugin", "musescore", "--folder", str(folder)])
    if command:
        with (folder / "BeatEdit/settings.js").open("a") as settings:
            settings.write(f"command = {json.dumps(command)};\n")
    (own := folder / "driver").mkdir()
    shutil.copy(Path(__file__).with_name("driver.qml"), own)
    script = f"var folder = {json.dumps(str(folder))};\nfunction play(dialog, seen, wait) {{\n{script}\n}}\n"
    for name, text in {"starter.js": STARTER, "entry.qml": ENTRY, "timer.qml": TIMER, "script.js": script}.items():
        (own / name).write_text(text)
    environment = prepare_home(folder / "home", own / "entry.qml") | {"QT_QPA_PLATFORM": "offscreen"}
    report, log, deadline = folder / "report.json", folder / "log.txt", time.monotonic() + 90
    with log.open("wb") as output:
        words = [MUSESCORE, "--no-midi", "--no-webview", "--debug", score]
        process = subprocess.Popen(words, cwd=folder, env=environment, stdout=output, stderr=output)
    try:
        while not (report.exists() and report.read_text().endswith("}")):
            assert process.poll() is None and time.monotonic() < deadline, log.read_text(errors="replace")[-3000:]
            time.sleep(0.05)
    finally:
        process.kill()
        process.wait()
    seen = json.loads(report.read_text())
    assert "error" not in seen, seen["error"]
    return seen
