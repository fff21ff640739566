"""Pure functions of stored results."""
