"""The parts of a fit. Those that need SciPy are imported on demand."""
