"""Turn correct pieces into training examples: augmentation, faults, data sets and collators."""
