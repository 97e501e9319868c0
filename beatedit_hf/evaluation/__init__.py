"""Metrics, baselines, protocols and statistics. `report.evaluate` runs them together."""
