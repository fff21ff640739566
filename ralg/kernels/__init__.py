"""Compiled code. Internal: not part of the public interface.

The cache key covers every file in this folder, so whatever a kernel reads must live here.
"""
