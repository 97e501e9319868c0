"""Corruptions, data sets, collators, recipes and model cards."""
