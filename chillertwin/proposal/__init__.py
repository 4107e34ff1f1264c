"""Proposes a ``plant.toml`` for an export: which column is which, and how sure that is."""
