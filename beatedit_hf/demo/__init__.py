"""The Gradio page on which a musician sees, hears and chooses BeatEdit's edits."""
