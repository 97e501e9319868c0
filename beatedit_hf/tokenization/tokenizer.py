"""`BeatTokenizer`: music files in, token ids out, with the padding and saving of any other tokenizer."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from tokenizers import Tokenizer, models, pre_tokenizers, processors
from transformers import BatchEncoding, TokenizersBackend

from beatedit_hf.music.piece import Piece, Source, read_piece
from beatedit_hf.music.roll import Roll
from beatedit_hf.tokenization import codec
from beatedit_hf.tokenization.schemes import get_scheme

Music = Source | Piece | Roll
_SPECIAL_TOKENS = {"bos_token": "[BOS]", "eos_token": "[EOS]", "pad_token": "[PAD]", "mask_token": "[MASK]"}


class BeatTokenizer(TokenizersBackend):
    """Turns music into the token ids of one of the paper's schemes, "A" to "D".

    Call it like any tokenizer, with a path, bytes, a `symusic.Score`, a `Piece` or a `Roll` in place of a text, or with
    a list of them: `BeatTokenizer(scheme="B")(["a.mid", "b.mid"], padding=True, return_tensors="pt")`. `decode` gives
    the tokens' names as text, and `decode_roll` gives the notes on the grid.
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

    def _encode_plus(self, text: Music | Sequence[Music], text_pair: None = None, **kwargs: Any) -> BatchEncoding:  # type: ignore[override]
        if text_pair is not None:
            raise ValueError("BeatTokenizer takes one piece for each sequence; pass a list to encode several.")
        spelled = [self._spell(music) for music in text] if isinstance(text, list | tuple) else self._spell(text)
        return super()._encode_plus(spelled, **kwargs)

    def _spell(self, music: Any) -> str:
        if not isinstance(music, Roll):
            music = (music if isinstance(music, Piece) else read_piece(music)).roll
        return " ".join(self._names[codec.encode(self.tokens, music)[1:-1]])

    def decode_roll(self, ids: Any) -> Roll:
        """Return the notes that a list, array or tensor of ids spells."""
        return codec.decode(self.tokens, np.array(ids.tolist() if hasattr(ids, "tolist") else ids).ravel())

    @classmethod
    def register_for_auto_class(cls, auto_class: Any = "AutoTokenizer") -> None:
        """Do nothing: a saved folder imports the installed package and holds no copy of it."""
