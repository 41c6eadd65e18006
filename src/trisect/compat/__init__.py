"""Drop-in replacements for other libraries' DIRECT: `nlopt` and `scipy`."""
