"""The four BEAT schemes, the tokenizer, and edit labels."""
