"""Files, the beat grid, voices, note edits and pictures. Nothing here needs torch."""
