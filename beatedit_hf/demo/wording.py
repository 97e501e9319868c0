"""The package's sentences name options as a program gives them. The page names its own controls instead."""

import re

PHRASES = {
    r"(?<!XML, )(?<!notation, )(?<!archive, )not a MIDI file\.$": "not MIDI, MusicXML or ABC.",
    r"give the beats if the bar numbers look wrong": "if the bar numbers look wrong, drop a file of beats on the page",
    r"give the bars to rewrite": "choose the bars to write anew",
    r"give the bars too": "type the bars too",
    r"a higher density fills them": "“Notes: More” fills them",
    r"say which tracks hold it": "tick its tracks under “Tracks and beats”",
    r"give its source if that is wrong": "if that is wrong, choose under “The notes came from”",
    r"; completion writes one": "; “Fill bars” writes one",
    r"\bits reference\b": "its score",
    r"correct any and give them as chords": "“Change these chords” lets you correct them",
    r"ask for a style \(.*\), a figure .* other chords": "choose a figure, more or fewer notes, or other chords",
    r"\bdownbeats\b(?= for| of)": "bar lines",
}


def in_page_words(sentence: str) -> str:
    """Return an error or a warning as a visitor can act on it."""
    for pattern, words in PHRASES.items():
        sentence = re.sub(pattern, words, sentence)
    return sentence
