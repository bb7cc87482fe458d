"""Recordings: reading what engineers bring, replaying it, and writing runs down."""
