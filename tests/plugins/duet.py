"""Beethoven's Ode to Joy for clarinet in B flat and piano, with what a plug-in most easily gets wrong."""

from tests.music.notation.scores import direction, harmony, note, part, score, time

TYPES = {1 / 3: "eighth", 0.5: "eighth", 1: "quarter", 1.5: "quarter", 2: "half", 4: "whole"}
TRIPLET = "<time-modification><actual-notes>3</actual-notes><normal-notes>2</normal-notes></time-modification>"
PHRASE = ["F#5 F#5 G5 A5", "A5 G5 F#5 E5", "D5 D5 E5 F#5", "F#5:1.5 E5:0.5 E5:2"]
CLOSE = ["F#5 F#5 G5 A5~", "~A5 (G5 A5 G5) F#5 E5", "D5 D5 E5 F#5", "E5:1.5 D5:0.5 D5:2"]
WRONG = ["F#5 F#5 G5 A#5~", "~A#5 (G5 A5 G5) F#5 E5", *CLOSE[2:]]  # bars 13 and 14
CHORDS = ["C", "G", "C", "G", "C", "G", "C", "G"] * 3
RIGHT = {"C": "E4+G4+C5:2 E4+G4+C5:2", "G": "D4+G4+B4:2 D4+G4+B4:2"}
LEFT = {"C": "C3 G3 C3 G3", "G": "G2 D3 G2 D3"}
EMPTY_BARS = (17, 18, 19, 20)  # of the left hand


def written(bar, staff=1):
    """Notes are `name:beats`, joined by + in a chord. A tie is ~, and a triplet is in brackets."""
    xml, in_triplet = "", False
    for word in bar.split():
        in_triplet |= word.startswith("(")
        names, _, beats = word.strip("(~)").partition(":")
        length = 1 / 3 if in_triplet else float(beats or 1)
        ties = ["stop"] * word.startswith("~") + ["start"] * word.endswith("~")
        marks = [f'<tied type="{side}"/>' for side in ties]
        marks += ['<tuplet type="start"/>'] * word.startswith("(") + ['<tuplet type="stop"/>'] * word.endswith(")")
        after = "".join(f'<tie type="{side}"/>' for side in ties) + f"<voice>{4 * staff - 3}</voice>"
        after += f"<type>{TYPES[length]}</type>" + "<dot/>" * (length == 1.5) + TRIPLET * in_triplet
        after += f"<staff>{staff}</staff><notations>{''.join(marks)}</notations>"
        xml += "".join(note(name, length, "<chord/>" * bool(at), after) for at, name in enumerate(names.split("+")))
        in_triplet &= not word.endswith(")")
    return xml


def duet():
    tune = [*PHRASE, *CLOSE, *PHRASE, *WRONG, *PHRASE, *CLOSE]
    transposition = "<transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose>"
    clarinet = part(*map(written, tune), attributes=f"<key><fifths>2</fifths></key>{time(4, 4)}{transposition}")
    bars = [
        harmony(chord)
        + direction('<octave-shift type="down" size="8"/>') * (number == 3)
        + written(RIGHT[chord])
        + direction('<octave-shift type="stop" size="8"/>') * (number == 4)
        + "<backup><duration>48</duration></backup>"
        + written("rest:4" if number in EMPTY_BARS else LEFT[chord], 2)
        for number, chord in enumerate(CHORDS, 1)
    ]
    clefs = '<clef number="1"><sign>G</sign><line>2</line></clef><clef number="2"><sign>F</sign><line>4</line></clef>'
    piano = part(*bars, attributes=f"<key><fifths>0</fifths></key>{time(4, 4)}<staves>2</staves>{clefs}")
    xml = score(clarinet, piano, name="Piano").decode().replace(time(3, 4), "")
    return xml.replace(">Piano<", '>Klarinette "ü" $(x)<', 1).encode()
