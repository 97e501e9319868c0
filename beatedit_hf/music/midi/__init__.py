"""The parts of a MIDI file: chunks, events, notes, the clock, track names, drums and keys, and splicing them."""
