"""The plants that tests and benchmarks share. All are simulated, except those in ``published``."""
