"""Measures what the validation page states. Run each as ``python -m benchmarks.NAME``."""
