"""The General MIDI programs for MusicXML's standard sounds, such as `wind.reed.bassoon`, and their names."""

# Programs count from 0. A sound takes that of its longest listed beginning, and "" is the family's default.
PROGRAMS = {
    "brass": {
        "": 61, "alphorn": 60, "alto-horn": 60, "baritone-horn": 58, "bugle": 56, "cimbasso": 58, "cornet": 56,
        "cornett": 56, "cornettino": 56, "euphonium": 58, "flugelhorn": 56, "french-horn": 60, "helicon": 58,
        "mellophone": 60, "natural-horn": 60, "ophicleide": 58, "posthorn": 56, "sackbutt": 57, "saxhorn": 60,
        "serpent": 58, "sousaphone": 58, "trombone": 57, "trumpet": 56, "tuba": 58, "vienna-horn": 60,
        "wagner-tuba": 60, "group.synth": 62,
    },
    "drum": {"timpani": 47},
    "keyboard": {
        "": 0, "accordion": 21, "bandoneon": 23, "celesta": 8, "clavichord": 7, "concertina": 21, "harmonium": 20,
        "harpsichord": 6, "ondes-martenot": 80, "organ": 19, "organ.drawbar": 16, "organ.percussive": 17,
        "organ.reed": 20, "organ.rotary": 18, "piano.electric": 4, "piano.honky-tonk": 3, "virginal": 6,
    },
    "metal": {"bells": 112, "crotales": 9, "steel-drums": 114},
    "pitched-percussion": {
        "": 12, "chimes": 14, "crotales": 9, "glockenspiel": 9, "hammer-dulcimer": 15, "cimbalom": 15, "handbells": 14,
        "handchimes": 14, "kalimba": 108, "mbira": 108, "metallophone": 11, "music-box": 10, "tubular-bells": 14,
        "vibraphone": 11, "xylomarimba": 13, "xylophone": 13, "xylorimba": 13,
    },
    "pluck": {
        "": 24, "autoharp": 46, "banjo": 105, "bass": 33, "bass.acoustic": 32, "bass.fretless": 35, "bass.synth": 38,
        "bouzouki": 25, "dulcimer": 15, "guitar.acoustic": 25, "guitar.electric": 27, "guitar.pedal-steel": 26,
        "guitar.steel-string": 25, "guzheng": 107, "harp": 46, "koto": 107, "lyre": 46, "mandola": 25, "mandolin": 25,
        "shamisen": 106, "sitar": 104, "zither": 15,
    },
    "strings": {
        "": 40, "baryton": 42, "cello": 42, "contrabass": 43, "fiddle": 110, "group": 48, "group.synth": 50,
        "octobass": 43, "viol": 42, "viol.alto": 41, "viol.treble": 40, "viol.violone": 43, "viola": 41,
        "viola-damore": 41,
    },
    "synth": {
        "": 80, "charang": 84, "chiff": 83, "effects": 96, "effects.atmosphere": 99, "effects.brightness": 100,
        "effects.crystal": 98, "effects.echoes": 102, "effects.goblins": 101, "effects.sci-fi": 103,
        "effects.soundtrack": 97, "group.fifths": 86, "group.orchestra": 55, "pad": 88, "pad.bowed": 92,
        "pad.choir": 91, "pad.halo": 94, "pad.metallic": 93, "pad.polysynth": 90, "pad.sweep": 95, "pad.warm": 89,
        "tone.sawtooth": 81,
    },
    "voice": {"": 52, "oo": 53, "synth": 54},
    "wind": {"": 73},
    "wind.flutes": {
        "blown-bottle": 76, "calliope": 82, "fife": 72, "flute.piccolo": 72, "gemshorn": 79, "ocarina": 79,
        "panpipes": 75, "recorder": 74, "shakuhachi": 77, "whistle": 78,
    },
    "wind.pipes": {"": 109},
    "wind.reed": {
        "": 68, "basset-horn": 71, "bassoon": 70, "chalumeau": 71, "clarinet": 71, "contrabass": 70,
        "contrabassoon": 70, "dulcian": 70, "english-horn": 69, "harmonica": 22, "melodica": 22, "oboe-da-caccia": 69,
        "saxophone": 65, "saxophone.baritone": 67, "saxophone.bass": 67, "saxophone.contrabass": 67,
        "saxophone.sopranino": 64, "saxophone.soprano": 64, "saxophone.tenor": 66, "shenai": 111,
    },
}  # fmt: skip
# What plays each program and those after it, up to the next. Synthetic sounds have no such name.
NAMES = {
    0: "Piano", 2: "Electric Piano", 3: "Piano", 4: "Electric Piano", 6: "Harpsichord", 7: "Clavichord", 8: "Celesta",
    9: "Glockenspiel", 11: "Vibraphone", 12: "Marimba", 13: "Xylophone", 14: "Tubular Bells", 15: "Dulcimer",
    16: "Electric Organ", 19: "Pipe Organ", 20: "Reed Organ", 21: "Accordion", 22: "Harmonica", 23: "Accordion",
    24: "Acoustic Guitar", 26: "Electric Guitar", 32: "Acoustic Bass", 33: "Electric Bass", 35: "Fretless Bass",
    36: "Electric Bass", 40: "Violin", 41: "Viola", 42: "Violoncello", 43: "Contrabass", 44: "Strings", 46: "Harp",
    47: "Timpani", 48: "Strings", 52: "Choir", 53: "Voice", 55: "", 56: "Trumpet", 57: "Trombone", 58: "Tuba",
    59: "Trumpet", 60: "Horn", 61: "Brass", 64: "Soprano Saxophone", 65: "Alto Saxophone", 66: "Tenor Saxophone",
    67: "Baritone Saxophone", 68: "Oboe", 69: "English Horn", 70: "Bassoon", 71: "Clarinet", 72: "Piccolo",
    73: "Flute", 74: "Recorder", 75: "Pan Flute", 77: "Shakuhachi", 78: "Whistle", 79: "Ocarina", 80: "",
    104: "Sitar", 105: "Banjo", 106: "Shamisen", 107: "Koto", 108: "Kalimba", 109: "Bagpipes", 110: "Violin",
    111: "Shehnai", 112: "Glockenspiel", 113: "Agogo", 114: "Steel Drum", 115: "Woodblock", 116: "Taiko",
    117: "Tom-Tom", 118: "",
}  # fmt: skip
_BY_SOUND = {f"{family}.{kind}".rstrip("."): n for family, kinds in PROGRAMS.items() for kind, n in kinds.items()}


def name_of_program(program: int) -> str:
    """Return the instrument that plays a program, counted from 0, or nothing for a synthetic sound."""
    return NAMES[max(first for first in NAMES if first <= program)]


def program_of_sound(sound: str) -> int | None:
    """Return the nearest program, from 0, or None for a sound of no pitched family."""
    words = sound.strip().lower().split(".")[:5]
    beginnings = (".".join(words[:count]) for count in range(len(words), 0, -1))
    return next((_BY_SOUND[beginning] for beginning in beginnings if beginning in _BY_SOUND), None)
