"""From what a model proposes to edits of whole notes."""
