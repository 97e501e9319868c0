"""A piece in, scored edits of whole notes out. All of it is NumPy, around a `Network`."""
