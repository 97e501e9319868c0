"""Read folders, data sets and streams as pieces."""
