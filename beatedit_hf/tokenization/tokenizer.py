"""`BeatTokenizer`: music files in, token ids out, with the padding and saving of any other tokenizer."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from tokenizers import Tokenizer, models, pre_tokenizers, processors
from transformers import BatchEncoding, TokenizersBackend
from transformers.tokenization_utils_base import TruncationStrategy

from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.piece import Piece, read_piece
from beatedit_hf.music.roll import Roll
from beatedit_hf.music.sources import Source
from beatedit_hf.tokenization import codec
from beatedit_hf.tokenization.schemes import get_scheme
from beatedit_hf.tokenization.to_midi import roll_to_midi
from beatedit_hf.tokenization.windows import cut_windows

Music = Source | Piece | Roll
_SPECIAL_TOKENS = {"bos_token": "[BOS]", "eos_token": "[EOS]", "pad_token": "[PAD]", "mask_token": "[MASK]"}


class BeatTokenizer(TokenizersBackend):
    """Turns music into the token ids of one of the paper's schemes, "A" to "D".

    Call it like any tokenizer, with a path, bytes, a `symusic.Score`, a `Piece` or a `Roll` in place of a text, or with
    a list or a data set's column of them: `BeatTokenizer("B")(["a.mid", "b.mid"], padding=True, return_tensors="pt")`.
    Truncation and overflow cut between beats, and give each window its own meter and tempo. `decode` gives the tokens'
    names as text, `decode_roll` the notes on the grid, and `decode_midi` a file.
    """

    model_input_names = ["input_ids", "attention_mask"]  # noqa: RUF012

    def __init__(self, scheme: str = "D", **kwargs: Any) -> None:
        self.tokens = get_scheme(scheme)
        self.scheme = self.tokens.name
        self._names = np.array(self.tokens.token_names(), object)
        backend = Tokenizer(models.WordLevel({name: token for token, name in enumerate(self._names)}))
        backend.pre_tokenizer = pre_tokenizers.WhitespaceSplit()
        backend.post_processor = processors.TemplateProcessing(
            single="[BOS] $A [EOS]", special_tokens=[("[BOS]", self.tokens.bos), ("[EOS]", self.tokens.eos)]
        )
        # The scheme alone decides the vocabulary, whatever a saved folder holds.
        for saved in ("vocab", "merges", "tokenizer_file", "tokenizer_object", "post_processor"):
            kwargs.pop(saved, None)
        self._tokenizer: Any = backend
        super().__init__(scheme=scheme, **(_SPECIAL_TOKENS | kwargs))

    def _encode_plus(self, text: Music | Iterable[Music], text_pair: None = None, **kwargs: Any) -> BatchEncoding:  # type: ignore[override]
        if text_pair is not None:
            raise ValueError("BeatTokenizer takes one piece for each sequence; pass a list to encode several.")
        overflow, is_batch = kwargs.pop("return_overflowing_tokens", False), _is_batch(text)
        truncation, longest = kwargs.pop("truncation_strategy", None), kwargs.get("max_length")
        pieces = [[_roll_of(music)] for music in (text if is_batch else [text])]  # type: ignore[union-attr]
        if longest is not None and truncation not in (None, TruncationStrategy.DO_NOT_TRUNCATE):
            longest += 0 if kwargs.get("add_special_tokens", True) else 2
            cut = longest, kwargs.get("stride", 0), self.truncation_side == "left", not overflow
            pieces = [cut_windows(self.tokens, roll, *cut) for (roll,) in pieces]

        spelled = [" ".join(self._names[codec.encode(self.tokens, roll)[1:-1]]) for rolls in pieces for roll in rolls]
        encoded = super()._encode_plus(spelled if is_batch or overflow else spelled[0], **kwargs)
        if overflow:
            encoded["overflow_to_sample_mapping"] = [index for index, rolls in enumerate(pieces) for _ in rolls]
            encoded.convert_to_tensors(kwargs.get("return_tensors"))
        return encoded

    def decode_roll(self, ids: Any) -> Roll:
        """Return the notes that a list, array or tensor of ids spells."""
        return codec.decode(self.tokens, np.array(ids.tolist() if hasattr(ids, "tolist") else ids).ravel())

    def decode_midi(self, ids: Any) -> bytes:
        """Return a MIDI file of the notes that one sequence of ids spells, on the grid and at one velocity.

        It has a track for each voice. To change a file and keep its timing, use a pipeline.
        """
        ids = np.array(ids.tolist() if hasattr(ids, "tolist") else ids, np.int64).ravel()
        if np.count_nonzero(ids == self.tokens.bos) > 1:
            raise OptionError("These ids hold several pieces; decode each row of the batch by itself.")
        if (ids >= self.tokens.vocab_size).any() or (len(ids) and not (ids >= self.tokens.music_size).any()):
            raise OptionError(f"These ids are not of Scheme {self.scheme}; use the tokenizer that wrote them.")
        return roll_to_midi(self.decode_roll(ids))

    @classmethod
    def register_for_auto_class(cls, auto_class: Any = "AutoTokenizer") -> None:
        """Do nothing: a saved folder imports the installed package and holds no copy of it."""


def _is_batch(music: object) -> bool:
    if isinstance(music, str | bytes | bytearray | memoryview | Mapping | Roll):
        return False
    return isinstance(music, Iterable)


def _roll_of(music: Any) -> Roll:
    if isinstance(music, Mapping):  # how `datasets` stores a file
        music = music.get("bytes") or music.get("path") or music
    if isinstance(music, Roll):
        return music
    return (music if isinstance(music, Piece) else read_piece(music)).roll
