"""What a method drives, and what is kept of its evaluations."""
