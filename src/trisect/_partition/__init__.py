"""The partition loop, its parts, and the methods that are made of them."""
