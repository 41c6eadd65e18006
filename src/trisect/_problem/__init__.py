"""The problem as the user states it: variables, constraints, options and the objective."""
