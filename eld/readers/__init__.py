"""Reading systems from files as people save them. docs/your-data.md states the rules."""
