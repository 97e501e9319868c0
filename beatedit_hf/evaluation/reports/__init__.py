"""Run the protocols, save and print their reports, and compare checkpoints."""
