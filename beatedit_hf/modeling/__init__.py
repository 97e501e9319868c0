"""The config, the two encoders, the heads and the three mechanisms."""
