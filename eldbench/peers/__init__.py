"""Other solvers on our problems, timed side by side and judged by our verifier."""
