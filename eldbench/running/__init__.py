"""From a config to records: one run, a table, a sweep or a contest."""
