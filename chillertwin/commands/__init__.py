"""One module for each command: it reads the user's files, calls the library, and writes results."""
