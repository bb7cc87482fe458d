"""The files that users write: sites and scenarios."""
