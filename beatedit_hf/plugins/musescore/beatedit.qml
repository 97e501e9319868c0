// BeatEdit's dialog. It draws its own buttons, since MuseScore 3 and 4 have no set of controls in common.

import QtQuick 2.9
import MuseScore 3.0
import FileIO 3.0
import "settings.js" as Settings
import "session.js" as Session

MuseScore {
    id: plugin
    //4.4 title: "BeatEdit"
    //4.4 categoryCode: "composing-arranging-tools"
    menuPath: "Plugins.BeatEdit"
    description: "Finds wrong notes, fills bars and reworks an accompaniment."
    pluginType: "dialog"
    requiresScore: true
    width: 480
    height: 560

    property var doubts: []
    property int current: -1
    property string status: "Check the whole score, or select some bars first."
    property bool isBusy: false
    property string source: "auto"
    property string figure: ""
    property alias process: process

    function check() { Session.check(); }
    function choose(row) { Session.choose(row); }
    function accept() { Session.accept(); }
    function reject() { Session.reject(); }
    function fill() { Session.arrange("complete"); }
    function rework() { Session.arrange("edit"); }

    Component.onDestruction: Session.tidy()

    FileIO { id: file }
    SystemPalette { id: colors }

    QProcess {
        id: process
        onFinished: Session.finished()
        onErrorOccurred: Session.finished()
    }

    Timer {
        interval: 300000
        running: isBusy
        onTriggered: process.kill()
    }

    // A button's model is {text, run}, with `when` if it cannot always be pressed, and `isOn` if it is a choice.
    Component {
        id: button

        Rectangle {
            property var spec: parent.specs[index]
            property bool isOn: Boolean(spec.isOn && spec.isOn())
            objectName: spec.text
            enabled: !isBusy && (!spec.when || spec.when())
            opacity: enabled ? 1 : 0.45
            width: Math.max(label.width + 20, spec.isOn ? 0 : 88)
            height: spec.isOn ? 24 : 30
            radius: spec.isOn ? 12 : 4
            color: isOn ? colors.highlight : mouse.pressed ? colors.mid : colors.button
            border.color: activeFocus ? colors.highlight : colors.mid
            border.width: activeFocus ? 2 : 1
            activeFocusOnTab: true
            Keys.onSpacePressed: spec.run()
            Accessible.role: spec.isOn ? Accessible.RadioButton : Accessible.Button
            Accessible.name: spec.text

            Text {
                id: label
                anchors.centerIn: parent
                text: spec.text
                color: isOn ? colors.highlightedText : colors.buttonText
            }
            MouseArea { id: mouse; anchors.fill: parent; onClicked: spec.run() }
        }
    }

    function choice(name, text, value) {
        return { text: text, isOn: function () { return plugin[name] === value; }, run: function () { plugin[name] = value; } };
    }

    function hasRow() { return current >= 0; }

    Rectangle { anchors.fill: parent; color: colors.window }

    Row {
        id: checking
        property var specs: [{ text: "Check", run: check }]
        x: 12; y: 12
        Repeater { model: checking.specs.length; delegate: button }
    }

    Row {
        id: sources
        property var specs: [choice("source", "Typed or scanned", "auto"), choice("source", "Typed", "written"),
                             choice("source", "Scanned", "scanned")]
        anchors { right: parent.right; rightMargin: 12; verticalCenter: checking.verticalCenter }
        spacing: 6
        Repeater { model: sources.specs.length; delegate: button }
    }

    Rectangle {
        anchors { top: checking.bottom; bottom: decisions.top; left: parent.left; right: parent.right; margins: 12 }
        color: colors.base
        border.color: colors.mid

        ListView {
            id: list
            anchors { fill: parent; margins: 1 }
            clip: true
            focus: true
            activeFocusOnTab: true
            boundsBehavior: Flickable.StopAtBounds
            model: doubts.length
            Keys.onUpPressed: choose(Math.max(current - 1, 0))
            Keys.onDownPressed: choose(Math.min(current + 1, count - 1))
            Keys.onReturnPressed: accept()
            Keys.onDeletePressed: reject()

            delegate: Rectangle {
                width: list.width
                height: 26
                color: index === current ? colors.highlight : index % 2 ? colors.alternateBase : colors.base
                Accessible.role: Accessible.ListItem
                Accessible.name: row.text

                Text {
                    id: row
                    anchors { left: parent.left; right: parent.right; margins: 8; verticalCenter: parent.verticalCenter }
                    text: doubts[index] ? doubts[index].text.replace("->", "\u2192") : ""
                    textFormat: Text.PlainText
                    elide: Text.ElideMiddle
                    color: index === current ? colors.highlightedText : colors.text
                }
                MouseArea { anchors.fill: parent; onClicked: { list.forceActiveFocus(); choose(index); } }
            }
        }

        Rectangle { // how much of the list is in view
            visible: list.visibleArea.heightRatio < 1
            x: parent.width - 6
            y: list.visibleArea.yPosition * list.height
            width: 4
            height: list.visibleArea.heightRatio * list.height
            radius: 2
            color: colors.mid
        }
    }

    onCurrentChanged: list.positionViewAtIndex(current, ListView.Contain)

    Row {
        id: decisions
        property var specs: [{ text: "Accept", run: accept, when: hasRow }, { text: "Reject", run: reject, when: hasRow }]
        anchors { bottom: heading.top; left: parent.left; margins: 12; bottomMargin: 20 }
        spacing: 8
        Repeater { model: decisions.specs.length; delegate: button }
    }

    Text {
        id: heading
        anchors { bottom: figures.top; left: parent.left; margins: 12; bottomMargin: 8 }
        text: "Write into the selected bars of a staff, in this style:"
        color: colors.windowText
    }

    Flow {
        id: figures
        property var specs: [choice("figure", "as around them", "")].concat(Settings.styles.map(function (style) {
            return choice("figure", style, style);
        }))
        anchors { bottom: arranging.top; left: parent.left; right: parent.right; margins: 12 }
        spacing: 6
        Repeater { model: figures.specs.length; delegate: button }
    }

    Row {
        id: arranging
        property var specs: [{ text: "Fill", run: fill }, { text: "Rework", run: rework }]
        anchors { bottom: message.top; left: parent.left; margins: 12 }
        spacing: 8
        Repeater { model: arranging.specs.length; delegate: button }
    }

    Text {
        id: message
        anchors { bottom: parent.bottom; left: parent.left; right: parent.right; margins: 12 }
        height: 54
        text: status
        textFormat: Text.PlainText
        wrapMode: Text.Wrap
        elide: Text.ElideRight
        color: colors.windowText
        Accessible.role: Accessible.StaticText
        Accessible.name: status
    }
}
