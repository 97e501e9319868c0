// What MuseScore 3.2 keeps from plug-ins: ties, tuplets, octave lines and chord symbols. It can save a copy of the
// score, though, which has them. This file answers as musescore4.js does.

.import "read.js" as Read

var OCTAVE_LINES = { "8va": 12, "8vb": -12, "15ma": 24, "15mb": -24, "22ma": 36, "22mb": -36 };
var ITEMS = /<(Tuplet|Chord|Rest|RepeatMeasure|Harmony|FretDiagram)>([^]*?)<\/\1>|<Spanner type="Ottava">([^]*?)<\/Spanner>|<endTuplet\/>|<voice\/?>/g;

function field(xml, tag) {
    var start = xml.indexOf("<" + tag + ">") + tag.length + 2;
    return start < tag.length + 2 ? "" : xml.slice(start, xml.indexOf("</" + tag + ">", start));
}

function facts(score, file) {
    var isSaved = writeScore(score, file.source, "mscx"), xml = file.read();
    file.remove();
    if (!isSaved || !xml)
        throw new Error("The folder of the plug-in cannot be written to; run `beatedit plugin musescore` again.");
    xml = xml.split("<Score>")[1]; // any others are its parts
    var parts = xml.split("<Part>").slice(1), bars = [], stems = {}, symbols = {}, lines = [];
    for (var measure = score.firstMeasure; measure; measure = measure.nextMeasure)
        bars.push({ tick: measure.firstSegment.tick, segments: Read.beatsOf(measure) });
    xml.slice(xml.lastIndexOf("</Part>")).split(/<Staff id="\d+">/).slice(1).forEach(function (staff, index) {
        staff.split(/<Measure[ >]/).slice(1).filter(function (bar) {
            return bar.indexOf("<multiMeasureRest>") < 0; // it stands for bars that are there too
        }).forEach(function (bar, at) {
            readBar(bar, index, at, bars, stems, symbols, lines);
        });
    });

    function stem(track, tick) {
        return stems[track + ":" + tick] || { ties: [] };
    }

    return {
        inConcertPitch: field(xml, "concertPitch") === "1",
        transposition: function (part) {
            return Number(field(parts[part].split("</Part>")[0], "transposeChromatic"));
        },
        tuplet: function (element, track, tick) {
            return stem(track, tick).tuplet;
        },
        ties: function (note, track, tick, grace, order) {
            return (stem(track, tick).ties[grace] || [])[order] || {};
        },
        isTremolo: function (chord, track, tick) {
            return stem(track, tick).isTremolo;
        },
        octaveShift: function (track, tick) {
            return lines.reduce(function (shift, line) {
                return line.staff === Math.floor(track / 4) && line.start <= tick && tick < line.end ? line.shift : shift;
            }, 0);
        },
        symbol: function (mark, track) { // they are asked for in the order in which they are saved
            return (symbols[track] || []).shift();
        }
    };
}

// The chords and rests of a voice are saved in order, so the score itself tells their ticks.
function readBar(xml, staff, index, bars, stems, symbols, lines) {
    var segments = bars[index].segments, track = 4 * staff - 1, at, tuplets, graces, opening = [], tremolos, match;
    while ((match = ITEMS.exec(xml))) {
        var tag = match[1], content = match[2];
        if (match[0].indexOf("<voice") === 0)
            track++, at = 0, tuplets = [], graces = [], tremolos = 0;
        else if (match[0] === "<endTuplet/>")
            tuplets.pop();
        else if (tag === "Tuplet")
            tuplets.push([Number(field(content, "actualNotes")), Number(field(content, "normalNotes"))]);
        else if (tag === "Harmony" || tag === "FretDiagram")
            (symbols[track] = symbols[track] || []).push(symbolOf(content));
        else if (!tag)
            opening = opening.concat(field(match[3], "next") ? match[3] : []);
        else if (/<(acciaccatura|appoggiatura|grace\d+(after)?)\/>/.test(content))
            graces.push(tiesOf(content));
        else {
            for (var element; at < segments.length && (!(element = segments[at].elementAt(track)) || element.gap);)
                at++;
            if (at === segments.length)
                continue;
            var tick = segments[at++].tick;
            tremolos = /<Tremolo>[^]*<subtype>c\d/.test(content) ? 2 : tremolos - 1;
            stems[track + ":" + tick] = {
                ties: [tiesOf(content)].concat(graces.splice(0, graces.length)), isTremolo: tremolos > 0,
                tuplet: tuplets.length ? tuplets.reduce(function (a, b) { return [a[0] * b[0], a[1] * b[1]]; }) : null
            };
            opening.splice(0, opening.length).forEach(function (line) {
                lines.push(octaveLine(line, staff, tick, index, bars));
            });
        }
    }
}

function tiesOf(chord) {
    return chord.split("<Note>").slice(1).map(function (note) {
        return { forward: /<Spanner type="Tie">(?!\s*<prev>)/.test(note), back: /<Spanner type="Tie">\s*<prev>/.test(note) };
    });
}

// Its end is saved as so many bars later, and so much later or earlier in the bar.
function octaveLine(xml, staff, start, index, bars) {
    var next = field(xml, "next"), time = (field(next, "fractions") || "0/1").split("/");
    var bar = bars[index + Number(field(next, "measures"))];
    var end = bar ? bar.tick + start - bars[index].tick + Math.round(4 * division * time[0] / time[1]) : Infinity;
    return { staff: staff, start: start, end: end, shift: OCTAVE_LINES[field(xml, "subtype")] || 0 };
}

function symbolOf(xml) {
    var root = field(xml, "root"), bass = field(xml, "base");
    var name = Read.plain(field(xml, "name")).replace(/^=/, "");
    return (root && Read.nameOf(Number(root))) + name + (bass && "/" + Read.nameOf(Number(bass)));
}

// MuseScore 3 has no call that ties notes, and its command for that would be an undo step of its own. But the copy of
// a tied note has a tie with a loose end, and entering a note across a bar line fastens every loose end in the score.
function ties(score) {
    var model = withTiedNote(score, function (note) { return note.clone(); });
    return {
        newNote: function () {
            return model.clone();
        },
        fasten: function () {
            [score].concat(Read.listed(score.excerpts).map(function (part) { return part.partScore; })).forEach(function (each) {
                withTiedNote(each, function () {});
            });
        }
    };
}

// Enter a note across the first bar line in a fourth voice that is free, return `use` of it, and take it out again.
function withTiedNote(score, use) {
    var first = score.firstMeasure, wholes = 1 / 8, track = 3;
    while (wholes * 4 * division <= first.timesigActual.ticks)
        wholes *= 2;

    function inVoice() {
        var found = [];
        for (var bar = first; bar && bar.firstSegment.tick < wholes * 4 * division; bar = bar.nextMeasure)
            found = found.concat(Read.beatsOf(bar).map(function (segment) { return segment.elementAt(track); }));
        return found.filter(function (element) { return element && !element.gap; })[0];
    }

    while (track < score.ntracks && inVoice())
        track += 4;
    if (track >= score.ntracks || !first.nextMeasure || wholes > 4)
        throw new Error("The new notes need ties, which MuseScore 3 cannot make for a plug-in in this score.");
    var cursor = score.newCursor();
    cursor.rewind(Read.SCORE_START);
    cursor.track = track;
    cursor.setDuration(8 * wholes, 8);
    cursor.addNote(60);
    var result = use(inVoice().notes[0]);
    for (var element; (element = inVoice());)
        removeElement(element);
    return result;
}
