"""Model cards, credits, training records and publishing."""
