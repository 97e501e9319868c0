"""Recipes, the initial model, the optimizer, callbacks, and the run that joins them."""
