// What the dialog's buttons do. The names that this file does not define are those of beatedit.qml.

.import "settings.js" as Settings
.import "read.js" as Read
.import "write.js" as Write
.import "musescore3.js" as Version3
.import "musescore4.js" as Version4

var CHANGED = "The score has changed since it was checked; press Check again.";

var stem = Settings.work + "/" + Date.now() + "-" + Math.floor(Math.random() * 1e9); // of this dialog's files
var onAnswer = null; // while the command runs
var rejected = {};
// The score as it was checked and after each acceptance, with the doubts that were open then. So undo is no surprise.
var states = [];

function version() {
    return mscoreMajorVersion >= 4 ? Version4 : Version3;
}

// Do something, and put any failure into the dialog's one sentence.
function attempt(action) {
    try {
        if (!curScore)
            throw new Error("No score is open.");
        action();
    } catch (error) {
        status = error.name === "Error" ? error.message : "The plug-in failed, with " + error + ".";
    }
}

// Return the open score as read.js does, with its `facts` and with its `text` in ASCII, which any locale writes alike.
function snapshot() {
    file.source = stem + ".mscx";
    var facts = version().facts(curScore, file), now = Read.read(curScore, facts);
    now.facts = facts;
    now.text = JSON.stringify(now.score).replace(/[\u007f-\uffff]/g, function (character) {
        return "\\u" + ("000" + character.charCodeAt(0).toString(16)).slice(-4);
    });
    return now;
}

// The arguments for the bars that a range touches.
function barsOf(range, score) {
    var tick = 0, numbers = score.bars.filter(function (bar) {
        return (tick += bar.duration) > range.start && tick - bar.duration < range.end;
    }).map(function (bar) { return bar.number; });
    return ["--bars", numbers[0] + "-" + numbers[numbers.length - 1]];
}

function check() {
    attempt(function () {
        var range = Read.selectedRange(curScore), now = snapshot(), bars = range ? barsOf(range, now.score) : [];
        states = [];
        showDoubts([]);
        ask("correct", now, ["--source", source].concat(bars), function (answer) {
            var found = answer.edits.concat(answer.suggestions || []).filter(function (doubt) {
                return doubt.steps.length;
            }).map(function (doubt, order) {
                doubt.order = order;
                doubt.key = JSON.stringify([curScore.scoreName, doubt.track, doubt.tick, doubt.pitch, doubt.op, doubt.to]);
                return doubt;
            }).sort(function (one, other) { return other.score - one.score || one.order - other.order; });
            states = [{ text: now.text, doubts: found }];
            showDoubts(found);
            var count = doubts.length === 1 ? "1 doubt" : (doubts.length || "No") + " doubts";
            status = [count + (range ? " in " + barNames(bars) : "") + "."].concat(warningsOf(answer)).join(" ");
        });
    });
}

function barNames(bars) {
    var ends = bars[1].split("-");
    return ends[0] === ends[1] ? "bar " + ends[0] : "bars " + ends.join(" to ");
}

function warningsOf(answer) {
    return answer.warnings.map(inUsersWords);
}

// Messages name the file that was sent, which the user never saw.
function inUsersWords(sentence) {
    var path = stem + ".json", text = sentence;
    [path, path.replace(/\//g, "\\"), path.split("/").pop()].forEach(function (name) {
        text = text.split(name).join("the score");
    });
    return text.charAt(0).toUpperCase() + text.slice(1);
}

// Show the doubts that were not rejected, and go on to the one that takes the place of the current row.
function showDoubts(open, goesOn) {
    var row = current;
    current = -1;
    doubts = open.filter(function (doubt) { return !rejected[doubt.key]; });
    if (goesOn)
        choose(Math.min(row, doubts.length - 1));
}

function choose(row) {
    if (isBusy || !doubts[row])
        return;
    current = row;
    attempt(function () { Write.show(curScore, doubts[row]); });
}

function accept() {
    var doubt = doubts[current];
    if (doubt && !isBusy) attempt(function () {
        var now = snapshot(), state = states.filter(function (state) { return state.text === now.text; }).pop();
        if (!state)
            throw new Error(CHANGED);
        Write.apply(curScore, doubt.steps, now.facts, version());
        var open = state.doubts.filter(function (other) {
            return other !== doubt && (!doubt.ids.length || other.ids[0] !== doubt.ids[0]);
        });
        states.push({ text: snapshot().text, doubts: open });
        status = "Accepted " + doubt.text.replace("->", "\u2192") + ".";
        showDoubts(open, true);
    });
}

function reject() {
    var doubt = doubts[current];
    if (doubt && !isBusy) {
        rejected[doubt.key] = true;
        status = "Rejected " + doubt.text.replace("->", "\u2192") + ".";
        showDoubts(doubts, true);
    }
}

// Fill or rework the selected bars. `task` is "complete" or "edit".
function arrange(task) {
    attempt(function () {
        var range = Read.selectedRange(curScore);
        if (!range)
            throw new Error("Select the bars of the staff to write into first.");
        var now = snapshot(), bars = barsOf(range, now.score), args = bars.concat(figure ? ["--style", figure] : []);
        var chosen = now.staves.slice(range.top, range.bottom + 1).filter(function (staff) { return !staff.isDrums; });
        if (!chosen.length)
            throw new Error("Select a staff of pitched notes.");
        if (chosen.length < now.staves.filter(Boolean).length) // with all of them, the command finds the accompaniment
            chosen.forEach(function (staff) { args.push("--accompaniment", String(staff.track)); });
        ask(task, now, args, function (answer) {
            if (snapshot().text !== now.text)
                throw new Error("The score changed meanwhile, so nothing was written.");
            if (answer.edits.some(function (edit) { return edit.new_track; }))
                throw new Error("Add a staff for the accompaniment, and select its bars.");
            if (answer.steps.length) {
                Write.apply(curScore, answer.steps, now.facts, version());
                showDoubts([]);
            }
            var done = answer.steps.length ? (task === "edit" ? "Reworked " : "Filled ") : "Nothing changed in ";
            status = [done + barNames(bars) + "."].concat(warningsOf(answer)).join(" ");
        });
    });
}

// Send the score to the command, and call `then` with its answer once it has ended.
function ask(task, now, args, then) {
    if (isBusy)
        return;
    file.source = stem + ".json";
    if (!file.write(now.text))
        throw new Error("The folder of the plug-in cannot be written to; run `beatedit plugin musescore` again.");
    var words = Settings.command.concat(task, stem + ".json", "--dry-run", "--json", stem + "-answer.json", args);
    onAnswer = then;
    isBusy = true;
    status = "Listening...";
    if (process.startWithArgs)
        process.startWithArgs(words[0], words.slice(1));
    else // MuseScore 3 takes one line, which Qt splits again by these quotes. No shell sees it.
        process.start(words.map(function (word) { return '"' + word.replace(/"/g, '"""') + '"'; }).join(" "));
}

function finished() {
    var then = onAnswer;
    if (!then)
        return;
    onAnswer = null;
    isBusy = false;
    file.source = stem + "-answer.json";
    var answer = file.exists() ? file.read() : "";
    tidy();
    attempt(function () {
        if (!answer)
            throw new Error(failure());
        then(JSON.parse(answer));
    });
}

function failure() {
    var said = String(process.readAllStandardOutput()).trim().split("\n").pop();
    file.source = Settings.command[0];
    if (!file.exists())
        return "The beatedit command is no longer at " + file.source + "; run `beatedit plugin musescore` again.";
    return said ? inUsersWords(said) : "The beatedit command stopped without an answer.";
}

function tidy() {
    [".json", "-answer.json"].forEach(function (ending) {
        file.source = stem + ending;
        file.remove();
    });
}
