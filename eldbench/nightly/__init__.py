"""`make nightly`: measure new commits with asv, publish, and report regressions."""
