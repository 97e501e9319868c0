"""Stands in for the command, and answers with random edits of every kind. It keeps the score and the edits."""

import json
import sys
from pathlib import Path

import numpy as np

from beatedit_hf.music.display.answer import dump_answer
from beatedit_hf.music.edits.steps import Steps
from beatedit_hf.music.piece import read_piece
from tests.music.random_edits import random_edits

seed, count, folder, _, score, _, _, answer, *_ = sys.argv[1:]
piece = read_piece(score)
edits = random_edits(piece, np.random.default_rng(int(seed)), int(count))
steps = Steps(piece).apart(edits)
edits = [edit for edit, own in zip(edits, steps, strict=True) if all(step["do"] != "tuplet" for step in own)]
Path(answer).write_text(dump_answer(piece, edits, [], []))
Path(folder, "sent.json").write_bytes(piece.content)
Path(folder, "edits.json").write_text(json.dumps(edits))
