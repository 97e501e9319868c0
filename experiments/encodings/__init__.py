"""BEAT beside the event encodings of MidiTok, on one plain BERT."""
