"""Which sensor, of which machine, each reading belongs to."""
