"""Drop-in replacements for other libraries' DIRECT: `nlopt`, `optimize` and `scipy`."""
