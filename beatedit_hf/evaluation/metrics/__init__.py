"""One pure function a metric. Each gives NaN where there is nothing to measure, and averages leave those out."""
