"""Writing an accompaniment: where it is missing, its harmony, its figures, and the edits that they make."""
