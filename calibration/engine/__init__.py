"""Data reconciliation for any plant. Nothing in here knows of chillers."""
