"""Model cards, credits, training records, conversion and publishing."""
