"""What every layer needs: errors, checks of settings, and the registry."""
