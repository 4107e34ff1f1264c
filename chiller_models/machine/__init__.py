"""Any cycle as a running machine: its valve, its limits and its three nodes."""
