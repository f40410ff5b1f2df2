"""Time, memory, value and gap of the solver, beside general-purpose solvers. Run `make bench`."""
