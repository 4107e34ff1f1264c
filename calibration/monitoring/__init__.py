"""How a machine and its sensors change over time."""
