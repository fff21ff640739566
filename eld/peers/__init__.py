"""Other solvers, each a function that a file in conf/solver/ names, as a user's would be."""
