"""The editor of each task."""

from beatedit_hf.editor.base import Editor
from beatedit_hf.editor.completion import Completer
from beatedit_hf.editor.correction import Corrector
from beatedit_hf.editor.editing import Arranger

EDITORS: dict[str, type[Editor]] = {editor.task: editor for editor in (Corrector, Arranger, Completer)}
