"""Finds faulty sensors and outlying periods, before the data are believed."""
