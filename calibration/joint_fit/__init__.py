"""Reconciles all periods and estimates a model's parameters in one problem."""
