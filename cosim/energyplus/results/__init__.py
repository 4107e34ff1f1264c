"""Reads a finished run of a coupled model, and judges it."""
