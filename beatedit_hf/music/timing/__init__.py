"""Where the beats and bars lie: the grid, meters, bar numbers and beat tracking."""
