"""Newton's method with a barrier on the units, compiled whole. See docs/explanation/dual.md."""
