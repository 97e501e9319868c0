"""Fit the weights that turn a model's confidence, and a player's touch, into scores."""
