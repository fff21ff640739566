"""Compiled code. Internal; see ralg.kernels for the rules on caching and arithmetic."""
