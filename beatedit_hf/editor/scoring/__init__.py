"""One way of scoring a doubt.

Whatever doubts a note (`tags`, `repairs`, `slips`, `transcriptions`) gives rows with named cues to one table of
`candidates`. The `calibrator` scores that table, and `choosing` makes edits and suggestions of it.
"""
