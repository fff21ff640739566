"""The HTML report: one self-contained page, made from stored results."""
