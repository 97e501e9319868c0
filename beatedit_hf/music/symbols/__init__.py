"""Chord symbols: what they mean, and where they stand in a piece."""
