"""Reads a site's loads, weather and prices, and lines them up for a study."""
