"""Where an accompaniment is missing, and the chords that it is to follow."""
