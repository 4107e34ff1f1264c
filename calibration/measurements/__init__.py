"""What was measured, how well, and what follows from it without a model."""
