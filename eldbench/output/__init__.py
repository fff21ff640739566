"""What people read: summaries, tables, figures and the report."""
