"""Which notes are the melody and which the accompaniment."""
