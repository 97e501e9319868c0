"""Edits in words and on piano rolls."""
