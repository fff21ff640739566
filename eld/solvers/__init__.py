"""The methods. None of them sees the reference optimum."""
