"""Reads users' tables into the project's names and units, and writes result tables."""
