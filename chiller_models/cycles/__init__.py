"""The steady models. Each file gives one, and ``registry`` names it."""
