"""Gives the chiller a place in a plant: its size, its loops and its share of the load."""
