// Read the open score as the JSON score that the command takes. All of this is ES5, for MuseScore 3's sake.

var VOICES = 4;
var SCORE_START = 0, SELECTION_START = 1, SELECTION_END = 2; // where a cursor can be sent
var TPC_OF_F = 13; // MuseScore's number for the name F; the others follow by fifths
var LETTERS = "FCGDAEB";

function nameOf(tpc) {
    var sharps = Math.floor((tpc - TPC_OF_F) / 7);
    return LETTERS[tpc - TPC_OF_F - 7 * sharps] + new Array(Math.abs(sharps) + 1).join(sharps > 0 ? "#" : "b");
}

function tpcOf(name) {
    return TPC_OF_F + LETTERS.indexOf(name[0]) + 7 * (name.length - 1) * (name[1] === "b" ? -1 : 1);
}

// The text of a name or a symbol, without the markup in which MuseScore keeps it.
function plain(xml) {
    var signs = { amp: "&", lt: "<", gt: ">", quot: '"' };
    return xml.replace(/<[^>]*>/g, "").replace(/&(amp|lt|gt|quot);/g, function (all, name) { return signs[name]; });
}

// A list of MuseScore's as an array.
function listed(list) {
    var items = [];
    for (var at = 0, count = list.length; at < count; at++)
        items.push(list[at]);
    return items;
}

// The segments of a bar at which notes or rests start.
function beatsOf(measure) {
    var segments = [], wanted = Number(Segment.ChordRest);
    for (var segment = measure.firstSegment; segment; segment = segment.nextInMeasure)
        if (Number(segment.segmentType) === wanted)
            segments.push(segment);
    return segments;
}

// Return {score, staves}: the JSON score, and for each of MuseScore's staves that is in it, {part, track, first}.
// `track` is the command's number for the staff, and `first` is MuseScore's first track of its part.
// `facts` tells what the two versions tell in different ways: see musescore3.js and musescore4.js.
function read(score, facts) {
    var sent = { beatedit_score: 1, ticks_per_quarter: division, bars: [], tempos: [], parts: [] };
    var staves = [], tracks = 0;
    listed(score.parts).forEach(function (part, index) {
        var top = part.startTrack / VOICES;
        // Tablature under a staff shows the same notes, and follows their changes.
        var count = part.hasTabStaff && part.hasPitchedStaff ? 1 : part.endTrack / VOICES - top;
        for (var staff = top; staff < top + count; staff++)
            staves[staff] = { part: index, track: ++tracks, first: part.startTrack, isDrums: part.hasDrumStaff };
        sent.parts.push({
            name: plain(part.longName) || part.partName, program: Math.max(part.midiProgram, 0), staves: count,
            transpose: facts.inConcertPitch ? 0 : facts.transposition(index),
            keys: keysOf(score, top), symbols: [], notes: []
        });
    });
    var number = 0, tick = 0;
    for (var measure = score.firstMeasure; measure; measure = measure.nextMeasure) {
        var meter = measure.timesigNominal, length = measure.timesigActual.ticks;
        number = Math.max(number + (measure.noOffset || 0) + (measure.irregular ? 0 : 1), 0);
        tick = measure.firstSegment.tick;
        sent.bars.push({ number: number, meter: [meter.numerator, meter.denominator], duration: length });
        readBar(measure, tick + length, sent, staves, facts);
    }
    return { score: sent, staves: staves };
}

function keysOf(score, staff) {
    var cursor = score.newCursor(), keys = [];
    cursor.staffIdx = staff;
    cursor.rewind(SCORE_START);
    do {
        if (!keys.length || keys[keys.length - 1].sharps !== cursor.keySignature)
            keys.push({ tick: cursor.tick, sharps: cursor.keySignature });
    } while (cursor.nextMeasure());
    return keys;
}

function readBar(measure, end, sent, staves, facts) {
    var segments = beatsOf(measure), CHORD = Element.CHORD, REST = Element.REST;
    staves.forEach(function (staff, index) {
        var part = sent.parts[staff.part];
        for (var track = index * VOICES; track < (index + 1) * VOICES; track++) {
            for (var at = 0; at < segments.length; at++) {
                var element = segments[at].elementAt(track);
                if (!element)
                    continue;
                var type = element.type, tick = segments[at].tick;
                if (type === REST && element.gap)
                    continue;
                var stem = stemOf(element, track, tick, end, staff, part, facts);
                if (type === CHORD) {
                    listed(element.graceNotes).forEach(function (grace, order) {
                        readChord(grace, track, order + 1, stem, end, staff, part, facts);
                    });
                    readChord(element, track, 0, stem, end, staff, part, facts);
                } else {
                    if (type !== REST) // a sign that repeats a bar, in whose place nothing may be written
                        stem.sign = "slash", stem.pitch = 71, stem.duration = end - tick;
                    else if (!element.visible)
                        stem.sign = "hidden";
                    part.notes.push(stem);
                }
            }
        }
    });
    for (var segment = measure.firstSegment; segment; segment = segment.nextInMeasure)
        readMarks(segment, sent, staves, facts);
}

function stemOf(element, track, tick, end, staff, part, facts) {
    var ratio = facts.tuplet(element, track, tick), voice = track - staff.first + 1, written = element.duration;
    var ticks = 4 * division * written.numerator / written.denominator * (ratio ? ratio[1] / ratio[0] : 1);
    var printedOn = Math.ceil(voice / VOICES) + (element.staffMove || 0);
    return {
        tick: tick, duration: Math.max(Math.min(Math.round(ticks), end - tick), 1), tuplet: ratio || undefined,
        staff: Math.min(Math.max(printedOn, 1), part.staves), voice: voice
    };
}

function readChord(chord, track, grace, stem, end, staff, part, facts) {
    var shift = facts.octaveShift(track, stem.tick), seen = {};
    var ofChord = staff.isDrums ? "drum" : chord.small ? "cue" : null;
    // Grace notes after a chord are saved from the last to the first, and lead to what follows it.
    var isAfter = grace && Number(chord.noteType) >= NoteType.GRACE8_AFTER;
    var tick = isAfter ? Math.min(stem.tick + stem.duration, end) : stem.tick;
    listed(chord.notes).forEach(function (note, order) {
        var pitch = note.pitch, tpc = note.tpc1, written = facts.inConcertPitch ? tpc : note.tpc2;
        var ties = facts.ties(note, track, stem.tick, grace, order);
        seen[pitch] = (seen[pitch] || 0) + 1;
        part.notes.push({
            id: [track, stem.tick, grace, pitch, seen[pitch]].join(":"),
            tick: tick, duration: stem.duration, tuplet: grace ? undefined : stem.tuplet,
            staff: stem.staff, voice: stem.voice, grace: (isAfter ? 100 - grace : grace) || undefined,
            pitch: Math.min(Math.max(pitch + shift, 0), 127), name: spelled(tpc, pitch),
            written: written === tpc ? undefined : nameOf(written),
            tie: ties.forward || undefined, tie_back: ties.back || undefined,
            sign: ofChord || signOf(note) || (!grace && facts.isTremolo(chord, track, stem.tick) ? "tremolo" : undefined)
        });
    });
}

// Another plug-in may have changed a pitch and left its name behind.
function spelled(tpc, pitch) {
    return (7 * (tpc - TPC_OF_F - 1) - pitch) % 12 === 0 ? nameOf(tpc) : undefined;
}

function signOf(note) {
    if (!note.visible)
        return "hidden";
    var head = Number(note.headGroup), heads = head ? NoteHeadGroup : {};
    if (head === heads.HEAD_SLASH)
        return "slash";
    if (head === heads.HEAD_DIAMOND || head === heads.HEAD_DIAMOND_OLD)
        return "diamond";
    var isBetweenKeys = Number(note.accidentalType) >= Accidental.FLAT_ARROW_UP;
    return [heads.HEAD_CROSS, heads.HEAD_PLUS, heads.HEAD_XCIRCLE].indexOf(head) >= 0 || isBetweenKeys ? "indefinite" : null;
}

function readMarks(segment, sent, staves, facts) {
    listed(segment.annotations).forEach(function (mark) {
        var staff = staves[Math.floor(mark.track / VOICES)];
        if (mark.type === Element.TEMPO_TEXT && mark.tempo * 60 >= 1)
            sent.tempos.push({ tick: segment.tick, bpm: Math.round(mark.tempo * 6000) / 100 });
        else if (staff && (mark.type === Element.HARMONY || mark.type === Element.FRET_DIAGRAM)) {
            var text = facts.symbol(mark, mark.track);
            if (text)
                sent.parts[staff.part].symbols.push({ tick: segment.tick, text: text });
        }
    });
}

// Return the range that is selected as {start, end, top, bottom}, in ticks and staves, or null if none is.
function selectedRange(score) {
    var cursor = score.newCursor();
    cursor.rewind(SELECTION_START);
    if (!cursor.segment)
        return null;
    var range = { start: cursor.tick, top: cursor.staffIdx };
    cursor.rewind(SELECTION_END);
    range.end = cursor.segment ? cursor.tick : Infinity; // no segment follows the last bar
    range.bottom = cursor.staffIdx;
    return range;
}
