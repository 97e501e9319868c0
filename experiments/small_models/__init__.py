"""The ablations of the compact design, on small models that share one budget."""
