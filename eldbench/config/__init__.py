"""From Hydra to frozen dataclasses: problems, solvers and machines."""
