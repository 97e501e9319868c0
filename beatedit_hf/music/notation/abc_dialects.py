"""Bring ABC as people paste it, and its older spellings, into the form that `Tune` reads."""

import re

from beatedit_hf.music.notation.abc_text import NOTE

FENCE = re.compile(r"(?m)^[ \t]{0,80}(?:```|~~~).*$")
FIELD = re.compile(r"[A-Za-z+]:(?![|:])")
# A plus sign inside the first three means nothing to the fourth.
ENCLOSED = re.compile(r'"[^"]*"|![^!\s|]*!|\[[A-Za-z]:[^\]\[]*\]|\+([^+|"]{1,120})\+')
CHORD = re.compile(rf"(?!f+$)(?>{NOTE}-? *)+")
MIDI_FIELD = re.compile(r"\[I: *MIDI *=? *([^\]\[]*)\]")
PROSE_LETTER = re.compile("[i-t]")  # these are no notes, rests or usual ornaments


def unfenced(text: str) -> str:
    """Return only the tunes, if `text` is Markdown with code blocks."""
    blocks = FENCE.split(text)
    return "\n".join(block for block in blocks if len(blocks) == 1 or re.search(r"(?m)^[ \t]{0,80}K:", block))


def standard_abc(tune: str) -> str:
    """Return a tune without lines of prose, and with its chords, decorations and directives spelled as usual."""
    return "\n".join(map(_standard_line, tune.split("\n")))


def _standard_line(line: str) -> str:
    line = line.strip()
    if directive := re.match(r"%%([^%]*)|I: *(MIDI[^%]*)", line):
        return "%%" + " ".join((directive[1] or directive[2] or "").replace("=", " ").split())
    if FIELD.match(line) or not (music := line.partition("%")[0]):
        return line
    if "|" not in music and len(PROSE_LETTER.findall(ENCLOSED.sub("", music))) >= 2:
        return "%"
    music = ENCLOSED.sub(lambda match: _from_plus_signs(match[1]) if match[1] else match[0], music)
    # The comment and the spacer keep the lines on either side from being empty, which would end the tune.
    return MIDI_FIELD.sub(lambda match: f"%\n%%MIDI {' '.join(match[1].split())}\ny ", music)


def _from_plus_signs(inside: str) -> str:
    """They held chords in ABC 1.6, and decorations in ABC 2.0."""
    if CHORD.fullmatch(inside):
        return f"[{inside}]"
    return f"+{inside}+" if " " in inside else f"!{inside}!"
