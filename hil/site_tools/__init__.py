"""What can be said about a site without running it."""
