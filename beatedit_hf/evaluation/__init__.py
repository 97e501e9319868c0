"""Metrics, baselines, protocols and statistics. `reports.report.evaluate` runs them together."""
