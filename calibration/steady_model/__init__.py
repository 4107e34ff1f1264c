"""Fits a steady model to screened periods, and judges what it predicts."""
