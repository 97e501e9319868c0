"""The edit format, edit lists, placing new notes, and patching a file."""
