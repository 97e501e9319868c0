"""Who made the music that the bundled model learned from, and what its licences ask of a model card."""

from collections.abc import Collection
from pathlib import Path

_CHOPIN_INSTITUTE = "`pl-wnifc/humdrum-polish-scores` and `pl-wnifc/humdrum-chopin-first-editions`"
_POLISH_AND_MUTOPIA = (
    "`pl-wnifc/humdrum-polish-scores` and `MutopiaProject/MutopiaProject`",
    "CC BY 4.0, The Fryderyk Chopin Institute; public domain or CC BY",
)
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
    "choral": ("Choral music", *_POLISH_AND_MUTOPIA),
    "chamber": ("Chamber music", *_POLISH_AND_MUTOPIA),
    "organ": ("Organ music", *_POLISH_AND_MUTOPIA),
    "orchestra": (
        "Orchestral music",
        f"{_POLISH_AND_MUTOPIA[0]}, and `MarkGotham/Hauptstimme` (OpenScore Orchestra)",
        f"{_POLISH_AND_MUTOPIA[1]}; CC0",
    ),
    "classical": ("Piano and harpsichord music", "`MutopiaProject/MutopiaProject`", "Public domain or CC BY"),
    "guitar": ("Classical guitar music", "`MutopiaProject/MutopiaProject`", "Public domain or CC BY"),
    "folk": (
        "Folk tunes",
        "`polifonia-project/folk_ngram_analysis` (Ceol Rince na hÉireann) and `MutopiaProject/MutopiaProject`",
        "CC BY 4.0; public domain",
    ),
    "games": (
        "Game music in General MIDI",
        "`freedoom/attic` (contributors to the Freedoom project), `tannerhelland/free-music` and `EasyRPG/RTP`",
        "BSD-3-Clause, CC BY 4.0 and CC0",
    ),
    "scans": (
        "Scanned string quartets, with the faults that their authors corrected",
        "`DDMAL/felix_quartets_got_annotated` (de Reuse and Fujinaga, 2022)",
        "CC BY 4.0",
    ),
    "proofs": (
        "Typed scores, with their editors' corrections",
        "The history of `pl-wnifc/humdrum-polish-scores`",
        "CC BY 4.0, The Fryderyk Chopin Institute",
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
_MUTOPIA_NOTICE = (
    "The [Mutopia Project](https://github.com/MutopiaProject/MutopiaProject)'s scores were converted to MIDI for "
    "training. Those outside the public domain were typeset by Erik Sjölund and Silas Brown "
    "([CC BY 2.5](https://creativecommons.org/licenses/by/2.5/)); by A. Roche, Grigor Iliev, Kris Van Bruwaene, "
    "Louie van Bommel, Ludovic Sardain, Michael Fischer v. Mollard, Miroslaw Prywata, Peter Salewsky, "
    "Robert Clausecker, Robert de Vries, Ryan Prince, Silas Brown, Stephen Rhen, Ying-Chun Liu and an anonymous "
    "typesetter ([CC BY 3.0](https://creativecommons.org/licenses/by/3.0/)); and by Aaron Dalton, Klaus Rettinghaus, "
    "Louie van Bommel, Michael Fischer v. Mollard, Niels CCM Moes, Robert Clausecker, Silas Brown and Urs Metzger "
    "([CC BY 4.0](https://creativecommons.org/licenses/by/4.0/))."
)
_CC_BY = "[CC BY 4.0](https://creativecommons.org/licenses/by/4.0/)"
_FOLK_NOTICE = (
    "The Irish tunes are traditional. Breandán Breathnach collected them in books of 1963 to 1999, Bill Black "
    f"transcribed them, and Danny Diamond, Abdul Shahid and James McDermott made the MIDI corpus ({_CC_BY}). For "
    "training, they were cut to the melody without its grace notes."
)
_GAMES_NOTICE = f"Some of the game music is by Tanner Helland, and some by Juan Manuel Nigretti ({_CC_BY})."
_ENSEMBLES = {"choral", "chamber", "organ", "orchestra"}
_NOTICES = {
    _POP909_CAVEAT: {"pop909"},
    _CHOPIN_NOTICES: {"keyboard", "songs", "proofs", *_ENSEMBLES},
    _MUTOPIA_NOTICE: {"classical", "guitar", *_ENSEMBLES},
    _FOLK_NOTICE: {"folk"},
    _GAMES_NOTICE: {"games"},
}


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
