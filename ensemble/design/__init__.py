"""Choose the points: one value for every factor."""
