"""Fits the three nodes to a log's transients."""
