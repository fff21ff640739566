"""This computer and this checkout: CPU, roofline probes, pinned bits and provenance."""
