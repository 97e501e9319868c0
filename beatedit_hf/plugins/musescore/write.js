// Carry out the command's steps in the open score, and select the note of a doubt.

.import "read.js" as Read

var IN_THE_WAY = "That edit no longer fits its bar; press Check again.";

// The segment at `tick`, or else the last before it, that has a chord or a rest in `track`, within that bar.
function segmentAt(score, track, tick) {
    var measure = score.firstMeasure, next;
    while ((next = measure.nextMeasure) && next.firstSegment.tick <= tick)
        measure = next;
    return Read.beatsOf(measure).filter(function (segment) {
        return segment.tick <= tick && segment.elementAt(track);
    }).pop();
}

function elementAt(score, track, tick) {
    var segment = segmentAt(score, track, tick);
    return segment && segment.tick === tick ? segment.elementAt(track) : null;
}

// Return {note, chord, track, tick} for an id that read.js gave, or throw if the note is gone.
function find(score, id) {
    var place = id.split(":").map(Number), chord = elementAt(score, place[0], place[1]);
    if (chord && chord.type === Element.CHORD && place[2])
        chord = chord.graceNotes[place[2] - 1];
    var note = chord && chord.type === Element.CHORD && Read.listed(chord.notes).filter(function (note) {
        return note.pitch === place[3];
    })[place[4] - 1];
    if (!note)
        throw new Error("That note is no longer there; press Check again.");
    return { note: note, chord: chord, track: place[0], tick: place[1] };
}

function trackOf(score, step) {
    return score.parts[step.part].startTrack + step.voice - 1;
}

// Make all the steps as one undo step, or throw and leave the score as it was. `version` is musescore3.js or 4.js.
function apply(score, steps, facts, version) {
    var needsTies = steps.some(function (step) {
        return (step.notes || []).some(function (note) { return note.tie; });
    });
    var job = { score: score, facts: facts, chords: [], tied: [], lyrics: {} };
    // Steps change the pitches by which notes are found, so all are found first.
    var found = steps.map(function (step) { return step.id && find(score, step.id); });
    score.startCmd();
    try {
        job.ties = needsTies && version.ties(score);
        steps.forEach(function (step, at) { STEPS[step["do"]](job, step, found[at]); });
        // From the last to the first, since MuseScore 3 can redo a tie only if it has the second note by then.
        job.chords.reverse().forEach(function (each) {
            addNotes(job, each.step, each.chord);
            if (each.standIn)
                removeElement(each.standIn);
        });
        if (needsTies)
            job.ties.fasten(job.tied);
    } catch (error) {
        score.endCmd(true);
        throw error;
    }
    score.endCmd();
}

var STEPS = {
    remove: function (job, step, old) {
        if (old.chord.notes.length === 1) // its words go to any chord that takes its place
            job.lyrics[old.track + ":" + old.tick] = Read.listed(old.chord.lyrics).map(function (words) {
                return words.clone();
            });
        removeElement(old.note);
    },
    pitch: function (job, step, old) {
        tune(old.note, step, old.note.tpc1 - old.note.tpc2, job.facts.octaveShift(old.track, old.tick));
    },
    tuplet: function (job, step) {
        var cursor = cursorOverRests(job.score, step);
        if (!cursor.addTuplet)
            throw new Error("The new notes need a tuplet, which a plug-in can write only in MuseScore 3.5 or later.");
        cursor.addTuplet(fraction(step.tuplet[0], step.tuplet[1]), fraction(step.duration, 4 * division));
    },
    write: function (job, step) {
        var cursor = cursorOverRests(job.score, step), track = cursor.track, ratio = step.tuplet || [1, 1];
        var shortest = division / 32; // rounding to it undoes that of a tuplet's ticks
        cursor.setDuration(Math.round(step.duration * ratio[0] / ratio[1] / shortest), 128);
        cursor.addNote(60); // to make the chord or the rest, in the one way that every version has
        var chord = elementAt(job.score, track, step.tick);
        if (step.notes.length) {
            (job.lyrics[track + ":" + step.tick] || []).forEach(function (words) { chord.add(words); });
            job.chords.push({ step: step, chord: chord, standIn: chord.notes[0] });
        } else
            removeElement(chord.notes[0]);
        if (step.hidden)
            elementAt(job.score, track, step.tick).visible = false;
    },
    join: function (job, step) {
        var chord = elementAt(job.score, trackOf(job.score, step), step.tick);
        if (!chord || chord.type !== Element.CHORD)
            throw new Error(IN_THE_WAY);
        job.chords.push({ step: step, chord: chord });
    }
};

// `fifths` is by how many the instrument transposes. It decides only if the step was made without knowing them.
function tune(note, sound, fifths, octaveShift) {
    var tpc = Read.tpcOf(sound.name), written = Read.tpcOf(sound.written);
    if ((tpc - written - fifths) % 12 !== 0)
        written = tpc - fifths;
    note.pitch = sound.pitch - octaveShift;
    note.tpc1 = withinNames(tpc);
    note.tpc2 = withinNames(written);
}

// MuseScore has no name beyond F double flat and B double sharp.
function withinNames(tpc) {
    return tpc < -1 ? tpc + 12 : tpc > 33 ? tpc - 12 : tpc;
}

function addNotes(job, step, chord) {
    var fifths = chord.notes[0].tpc1 - chord.notes[0].tpc2, shift = job.facts.octaveShift(chord.track, step.tick);
    step.notes.forEach(function (sound) {
        var note = sound.tie ? job.ties.newNote() : newElement(Element.NOTE);
        tune(note, sound, fifths, shift);
        chord.add(note);
        tune(note, sound, fifths, shift); // adding it has spelled it anew
        if (sound.tie)
            job.tied.push(note);
    });
}

// Return a cursor at the start of a step, or throw if anything but rests is in its way.
function cursorOverRests(score, step) {
    var track = trackOf(score, step), end = step.tick + step.duration, last = segmentAt(score, track, end - 2);
    for (; last; last = last.tick > step.tick && last.prevInMeasure) {
        var element = last.elementAt(track);
        var isOver = element && last.tick < step.tick && last.tick + element.duration.ticks <= step.tick;
        if (element && element.duration && element.type !== Element.REST && !isOver)
            throw new Error(IN_THE_WAY);
    }
    var guide = track; // a cursor stops only where its track has something, which a new voice has not
    for (var other = 0; !elementAt(score, guide, step.tick); guide = other++)
        if (other === score.ntracks)
            throw new Error(IN_THE_WAY);
    var cursor = score.newCursor();
    cursor.track = guide;
    for (cursor.rewind(Read.SCORE_START); cursor.tick < step.tick && cursor.next();)
        ;
    cursor.track = track;
    return cursor;
}

// Select the note of a doubt, or what stands where it would add one, and bring that into view.
function show(score, doubt) {
    if (doubt.ids.length) {
        var old = find(score, doubt.ids[0]);
        return select(score, old.chord, old.note);
    }
    var step = doubt.steps.filter(function (step) { return step.notes && step.notes.length; })[0];
    var track = trackOf(score, step);
    if (!segmentAt(score, track, step.tick))
        track -= track % Read.VOICES;
    var segment = segmentAt(score, track, step.tick), element = segment.elementAt(track);
    if (element.type === Element.CHORD)
        select(score, element, element.notes[0]);
    else if (score.selection.select)
        score.selection.select(element);
    else
        walkToRest(score, segment, track);
}

function select(score, chord, note) {
    if (score.selection.select)
        score.selection.select(note);
    else { // before 3.5. Taking a note from a chord selects its lowest, even if that is undone.
        var extra = newElement(Element.NOTE);
        extra.pitch = 127;
        score.startCmd();
        chord.add(extra);
        removeElement(extra);
        score.endCmd(true);
    }
    cmd("bottom-chord"); // commands also scroll to what they select
    for (var steps = chord.notes.length; steps > 1 && !note.selected; steps--)
        cmd("up-chord");
}

// Before MuseScore 3.5, a rest is reached from the last chord before it, or else the first after it.
function walkToRest(score, segment, track) {
    var rest = segment.elementAt(track);
    [["prev", "next-chord"], ["next", "prev-chord"]].some(function (way) {
        for (var at = segment, steps = 0; at; at = at[way[0]]) {
            var element = at.elementAt(track);
            if (element && element.type === Element.CHORD) {
                select(score, element, element.notes[0]);
                for (; steps && !rest.selected; steps--)
                    cmd(way[1]);
                return true;
            }
            steps += element && element.duration ? 1 : 0;
        }
    });
}
