"""Accompaniment by rule: pulses, moving a figure from one chord to another, and stock figures for lead sheets."""
