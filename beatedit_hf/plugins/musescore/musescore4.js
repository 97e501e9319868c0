// What MuseScore 4 tells through its plug-in interface and MuseScore 3 does not, and how it ties notes.

function facts(score) {
    return {
        inConcertPitch: Boolean(score.style.value("concertPitch")),
        transposition: function (part) {
            return undefined; // the command works it out from the names of the notes
        },
        tuplet: function (element) {
            var ratio = [1, 1];
            for (var tuplet = element.tuplet; tuplet; tuplet = tuplet.tuplet)
                ratio = [ratio[0] * tuplet.actualNotes, ratio[1] * tuplet.normalNotes];
            return element.tuplet ? ratio : null;
        },
        ties: function (note) {
            return { forward: Boolean(note.tieForward), back: Boolean(note.tieBack) };
        },
        isTremolo: function (chord) {
            return Boolean(chord.tremoloTwoChord); // from 4.6
        },
        octaveShift: function (track, tick) {
            var staff = score.staves[Math.floor(track / 4)];
            return staff.pitchOffset ? staff.pitchOffset(fraction(tick, 4 * division)) : 0; // from 4.6
        },
        symbol: function (mark) {
            var harmony = mark.type === Element.HARMONY ? mark : mark.harmony; // that of a fret diagram, from 4.7
            return harmony ? harmony.text : "";
        }
    };
}

// Return what makes tied notes. `newNote` gives a note to add, and `fasten` ties each that was added to the next.
function ties(score) {
    return {
        newNote: function () {
            return newElement(Element.NOTE);
        },
        fasten: function (notes) {
            notes.forEach(function (note) {
                score.selection.select(note);
                cmd("tie"); // MuseScore 4 keeps this in the undo step that is open
            });
        }
    };
}
