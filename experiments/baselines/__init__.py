"""The methods that regenerate music, with which the paper compares editing."""
