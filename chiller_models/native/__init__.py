"""Turns a chiller's equations into C and runs them. Python and the FMUs share this one runtime."""
