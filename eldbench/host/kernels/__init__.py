"""Compiled code. The cache key covers every file in this folder."""
