"""Newton's method with a barrier on the units, compiled whole. docs/dual.md derives it."""
