"""Turn the note heads of one part into the notes that sound: what each sign means, and which heads are tied."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter

from beatedit_hf.music.notation.reading import ReadHead, ReadPart
from beatedit_hf.music.notation.sheet import NoteAddress, Role, WrittenNote
from beatedit_hf.music.notation.signs import TIE_START, TIE_STOP, Sign

GRACE_LENGTH = 1 / 16  # quarter notes
ROUNDING = 0.01  # quarter notes; programs round the lengths of tuplets
ROLES = {  # the other signs make no sound
    Sign.PLAIN: Role.FREE,
    Sign.TREMOLO: Role.FIXED,
    Sign.HARMONIC: Role.FIXED,
    Sign.SOUNDING: Role.FIXED,
    Sign.INDEFINITE: Role.UNHEARD,
    Sign.TOUCHED: Role.UNHEARD,  # by itself; over a stopped note it only says what that one sounds
}
# By how many semitones a harmonic sounds above the stopped note, by how far above it the string is touched.
HARMONICS = {3: 31, 4: 28, 5: 24, 7: 19, 9: 28, 12: 12}


@dataclass(eq=False, slots=True)
class Strike:
    """A head with its times in the score, in quarter notes."""

    head: ReadHead
    staff: int
    start: float
    end: float
    sign: Sign
    pitch: float | None  # as it sounds


def strikes_of(part: ReadPart, lines: list[float]) -> list[Strike]:
    """Return the part's heads in order, but for rests and cues. `lines` are the times at which the bars start."""
    has_staves = bool(part.measures) and part.measures[-1].attributes.staves > 1
    strikes: list[Strike] = []
    for line, measure in zip(lines, part.measures, strict=False):
        unit = measure.unit
        for head in sorted(measure.heads, key=lambda head: (head.onset, not head.grace, head.voice)):
            if head.sign is not Sign.REST and head.sign is not Sign.CUE:
                start = line + head.onset / unit
                pitch = None if head.pitch is None else head.pitch + head.attributes.semitones
                staff = (has_staves and head.staff) or 1
                strikes.append(Strike(head, staff, start, start + (head.end - head.onset) / unit, head.sign, pitch))
    _place_grace_notes([strike for strike in strikes if strike.head.grace])
    return strikes


def _place_grace_notes(graces: list[Strike]) -> None:
    """They go just ahead of their note, which keeps its place."""
    later: Counter[tuple[int, float]] = Counter()
    for strike in reversed(graces):
        place = strike.staff, strike.start
        strike.start -= (later[place] + 1) * GRACE_LENGTH
        strike.end = strike.start + GRACE_LENGTH
        later[place] += not strike.head.in_chord


def sounds_of(strikes: list[Strike], part: int) -> Iterator[tuple[Strike, WrittenNote]]:
    """Yield each note that sounds, with its first strike. It has no velocity yet, and no pitch if it is a drum's."""
    if any(strike.sign in (Sign.TOUCHED, Sign.SOUNDING) for strike in strikes):
        strikes = [strike for chord in _chords(strikes) for strike in _as_harmonic(chord)]
    runs = _tied_runs([strike for strike in strikes if strike.sign is not Sign.SLASH])
    # A hidden note in unison with another shares its head, and so its edits.
    hidden: dict[object, list[Strike]] = defaultdict(list)
    for run in runs:
        if run[0].sign is Sign.HIDDEN and all(strike.sign is Sign.HIDDEN for strike in run):
            hidden[run[0].staff, run[0].start, run[0].pitch] += run
            run.clear()
    for run in filter(None, runs):
        first, pitch = run[0], run[0].pitch or 0
        role, bend = max([ROLES.get(strike.sign, Role.FREE) for strike in run]), pitch - round(pitch)
        if bend or first.head.attributes.clefs.get(first.staff) == "percussion":
            role = Role.UNHEARD
        shared = hidden.pop((first.staff, first.start, first.pitch), []) if hidden else []
        heads = tuple([NoteAddress(part, strike.head.measure, strike.head.index) for strike in run + shared])
        yield first, WrittenNote(first.start, run[-1].end, round(pitch), 0, heads, role, bend)


def _chords(strikes: list[Strike]) -> list[list[Strike]]:
    chords: list[list[Strike]] = []
    for strike in strikes:
        if not (chords and strike.head.in_chord and strike.start == chords[-1][0].start):
            chords.append([])
        chords[-1].append(strike)
    return chords


def _as_harmonic(chord: list[Strike]) -> list[Strike]:
    """Of the two or three heads of a harmonic, one sounds."""
    if any(strike.sign is Sign.SOUNDING for strike in chord):
        return [strike for strike in chord if strike.sign not in (Sign.TOUCHED, Sign.HARMONIC)]
    for touched in [strike for strike in chord if strike.sign is Sign.TOUCHED and strike.pitch is not None]:
        stopped = {round(each.pitch): each for each in chord if each.pitch and each.sign in (Sign.PLAIN, Sign.HARMONIC)}
        pitch = round(touched.pitch or 0)
        if reach := next((reach for reach in HARMONICS if pitch - reach in stopped), None):
            base = stopped[pitch - reach]
            base.sign, base.pitch = Sign.SOUNDING, pitch - reach + HARMONICS[reach]
            chord.remove(touched)
    return chord


def _tied_runs(strikes: list[Strike]) -> list[list[Strike]]:
    """A tie that is played or printed leads to the next head of its pitch.

    If that head says so too, it may come later in the bar or in the next, as when a broken chord is held. If it does
    not, it must follow at once, on the same staff.
    """
    starts = [strike for strike in strikes if (strike.head.played_ties | strike.head.printed_ties) & TIE_START]
    by_sound: dict[object, list[Strike]] = defaultdict(list)
    for strike in sorted(strikes, key=attrgetter("start")) if starts else ():
        by_sound[strike.pitch, strike.head.instrument].append(strike)
    offers = [
        (rank, order, first, second)
        for order, first in enumerate(starts)
        for rank, second in _continuations(first, by_sound[first.pitch, first.head.instrument])
    ]
    following: dict[Strike, Strike] = {}
    continued = set()
    for _, _, first, second in sorted(offers, key=lambda offer: offer[:2]):
        if first not in following and second not in continued:
            following[first] = second
            continued.add(second)
    runs = [[strike] for strike in strikes if strike not in continued]
    for run in runs if following else ():
        while run[-1] in following:
            run.append(following[run[-1]])
    return runs


def _continuations(first: Strike, alike: list[Strike]) -> Iterator[tuple[tuple[bool, ...], Strike]]:
    """Yield the heads that a tie may lead to, each with a rank that is lower for the likelier."""
    at = bisect_left(alike, max(first.end - ROUNDING, first.start + 1e-6), key=attrgetter("start"))
    for _, group in groupby(alike[at : at + 16], attrgetter("start")):
        heads = list(group)
        for second in heads:
            stops = bool((second.head.played_ties | second.head.printed_ties) & TIE_STOP)
            is_later, is_across = second.start > first.end + ROUNDING, second.staff != first.staff
            if second.head.measure <= first.head.measure + 1 if stops else not (is_later or is_across):
                yield (not stops, is_later, is_across, second.head.voice != first.head.voice), second
        if any((second.staff, second.head.voice) == (first.staff, first.head.voice) for second in heads):
            return
