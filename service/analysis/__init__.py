"""Questions about an ensemble that need all its members at once: tests, regression and sensitivity."""
