// Runs the dialog inside MuseScore through a test's steps, and saves what happened. The test writes script.js.

import QtQuick 2.9
import MuseScore 3.0
import FileIO 3.0
import "script.js" as Script

MuseScore {
    id: driver
    menuPath: "Plugins.Driver"

    FileIO { id: report; source: Script.folder + "/report.json" }

    function save(name, format) { writeScore(curScore, Script.folder + "/" + name, format || "musicxml"); }

    // Select whole bars of 4/4, counted from 0, on one staff, as a user does with the keyboard.
    function selectBars(first, count, staff) {
        cmd("escape");
        cmd("first-element");
        while (!/Note|Rest/.test(curScore.selection.elements[0].name))
            cmd("next-element");
        for (var bar = 0; bar < first; bar++)
            cmd("next-measure");
        while (curScore.selection.elements[0].track < 4 * staff)
            cmd("next-track");
        cmd("select-next-chord");
        cmd("select-prev-chord");
        for (var cursor = curScore.newCursor(); cursor.rewind(2), cursor.tick < (first + count) * 4 * division;)
            cmd("select-next-chord");
    }

    function selected() {
        var element = curScore.selection.elements[0], stem = element.name === "Note" ? element.parent : element;
        return [element.track, stem.parent.tick, element.pitch].join(":");
    }

    function play() {
        var seen = {}, component = Qt.createComponent("../BeatEdit/beatedit.qml");
        try {
            if (component.status !== Component.Ready)
                throw component.errorString();
            var dialog = component.createObject(driver);
            Script.play(dialog, seen, function () { dialog.process.waitForFinished(120000); });
        } catch (error) {
            seen.error = error + "\n" + error.stack;
        }
        report.write(JSON.stringify(seen));
    }
}
