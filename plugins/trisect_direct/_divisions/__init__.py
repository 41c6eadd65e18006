"""Division rules: how to divide a box."""
