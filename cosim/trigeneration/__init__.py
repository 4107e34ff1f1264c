"""A trigeneration plant around a chiller's FMU: its control, its accounts, and sweeps over it."""
