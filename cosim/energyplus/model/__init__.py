"""Reads, searches and extends any EnergyPlus model."""
