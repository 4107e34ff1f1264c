"""Puts a chiller into an EnergyPlus model."""
