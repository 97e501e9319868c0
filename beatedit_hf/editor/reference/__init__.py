"""Check a take against its score.

`written` reads what is to be played. `following` finds the player's way through it, among the places that `search`
offers. `matching` then pairs the notes. `comparison` runs these, and `passages` says what was played.
"""
