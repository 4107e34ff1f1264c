"""Which columns tell the time, and what they say."""
