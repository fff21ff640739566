"""What a problem is: how it is loaded, handed to a solver, verified and stored."""
