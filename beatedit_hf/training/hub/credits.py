"""Who made the music that the bundled model learned from, and what its licences ask of a model card."""

from collections.abc import Collection
from pathlib import Path

_CHOPIN_INSTITUTE = "`pl-wnifc/humdrum-polish-scores` and `pl-wnifc/humdrum-chopin-first-editions`"
CREDITS = {  # corpus: music, source, licence
    "pop909": ("Pop songs arranged for piano", "`music-x-lab/POP909-Dataset` (Wang et al., ISMIR 2020)", "MIT"),
    "keyboard": ("Keyboard scores", _CHOPIN_INSTITUTE, "CC BY 4.0, The Fryderyk Chopin Institute"),
    "songs": ("Songs with keyboard", _CHOPIN_INSTITUTE, "CC BY 4.0, The Fryderyk Chopin Institute"),
    "lieder": ("Art songs", "`OpenScore/Lieder`", "CC0"),
    "quartets": ("String quartets", "`OpenScore/StringQuartets`", "CC0"),
    "hymns": ("Four-part hymns", "`mzealey/openhymnal`", "Public domain"),
    "bands": (
        "Band arrangements in General MIDI",
        "`freedoom/freedoom` (contributors to the Freedoom project) and `m-malandro/CC0-midis`",
        "BSD-3-Clause and CC0",
    ),
}
_POP909_CAVEAT = "POP909's licence covers the data set. The songs that it arranges remain under their own copyright."
_CHOPIN_NOTICES = """The Fryderyk Chopin Institute's scores were converted to MIDI for training. Their notices:

```
First Editions of Fryderyk Chopin's Music
Copyright 2017-2021 The Fryderyk Chopin Institute (https://nifc.pl)
Website: https://chopinscores.org
Digital scores: https://github.com/pl-wnifc/humdrum-chopin-first-editions
License: https://creativecommons.org/licenses/by/4.0

Polish Music Heritage in Open Access
Copyright 2019-2022 The Fryderyk Chopin Institute (https://nifc.pl)
Website: https://polishscores.org
Digital scores: https://github.com/pl-wnifc/humdrum-polish-scores
License: https://creativecommons.org/licenses/by/4.0
```"""
_NOTICES = {_POP909_CAVEAT: {"pop909"}, _CHOPIN_NOTICES: {"keyboard", "songs"}}


def notices_for(corpora: Collection[str]) -> list[str]:
    """Return the paragraphs that must go with weights trained on `corpora`."""
    return [notice for notice, users in _NOTICES.items() if users & {*corpora}]


def credited(data: object, corpora: Collection[str]) -> list[str]:
    """Return which `corpora` of `data` are those of `CREDITS`.

    Anyone may have a folder called `songs`, so a name counts only in a corpus that carries these sources' licences.
    """
    if not isinstance(data, str | Path):
        return []
    folder = Path(data).resolve()
    licensed = any((root / "licences" / "polish-scores.txt").is_file() for root in (folder, *folder.parents[:2]))
    return [corpus for corpus in CREDITS if licensed and corpus in corpora]
