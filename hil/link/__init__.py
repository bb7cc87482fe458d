"""The serial link: its ports, its three roles, and its simulation in one process."""
