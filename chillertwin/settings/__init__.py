"""The settings files: how any of them is loaded, and what each may hold."""
