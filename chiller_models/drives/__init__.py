"""How heat reaches the generator, apart from the cycle."""
