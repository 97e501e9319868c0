"""Accompaniment as a harmony and a figure: choosing chords, the pool of figures, and playing one on the other."""
