"""The front doors, and the run that they all set up."""
