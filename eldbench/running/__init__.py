"""Only the released command `python -m eldbench.running.fingerprints` is left here."""
